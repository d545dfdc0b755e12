import { DataError, describeValue } from "../errors/errors.js";
import type { FieldPath, Fields } from "./fields.js";
import { getDotted, getField, isObject, isPlainObject, setField } from "./fields.js";
import { deeper } from "./nesting.js";
import { ExactNumber } from "./parse-json.js";

/** A change to the fields of records, as plain data. `set` is given its values separately, one for each path, and leaves a field alone if its value is missing. */
export type FieldEdit =
  | { readonly kind: "set" | "drop"; readonly paths: readonly FieldPath[] }
  | { readonly kind: "rename"; readonly paths: readonly FieldPath[]; readonly to: readonly FieldPath[] }
  | { readonly kind: "flatten"; readonly paths: readonly [] };

/** The names of a table's columns after an edit. A dotted path is one name. */
export function editNames(names: readonly string[], edit: FieldEdit): string[] {
  const edited = edit.paths.map((path) => path.join("."));
  if (edit.kind === "set") return [...new Set([...names, ...edited])];
  if (edit.kind === "rename") return names.map((name) => edit.to[edited.indexOf(name)]?.join(".") ?? name);
  return names.filter((name) => !edited.includes(name));
}

/** A changed copy of a record. This defines each edit: formats that edit their own bytes must give the same values. */
export function editRecord(record: unknown, edit: FieldEdit, values: readonly unknown[] = []): Fields {
  if (!isObject(record) || Array.isArray(record)) throw needsFields(record);
  if (edit.kind === "flatten") return flatten(record, "", {});
  const paths = edit.paths.map((path) => (getDotted(record, path) === undefined ? path : [path.join(".")]));
  if (edit.kind === "rename") return rename(record, paths, edit.to);
  if (edit.kind === "drop") return paths.reduce(without, record);
  return paths.reduce(
    (result, path, at) => (values[at] === undefined ? result : withValue(result, path, values[at])),
    record,
  );
}

/** The order of a record's keys after an edit, given their order in the input. */
export function editOrder(keys: readonly string[], record: Fields, edit: FieldEdit): string[] {
  if (edit.kind !== "flatten") return editNames(keys, edit);
  return keys.flatMap((key) => Object.keys(flatten({ [key]: record[key] }, "", {})));
}

/** JavaScript puts keys such as "2024" first, so a key that replaces one must be moved back to its position. */
export function withKeyOrder(record: Fields, order: readonly string[]): Fields {
  const keys = new Set([...order.filter((key) => Object.hasOwn(record, key)), ...Object.keys(record)]);
  return Object.fromEntries(Array.from(keys, (key) => [key, record[key]]));
}

export function needsFields(record: unknown): DataError {
  const hint = Array.isArray(record)
    ? "Give its items names with map."
    : "If the input is JSON or CSV, say so with --from.";
  return new DataError("WRONG_KIND", `needs a record with fields, but got ${describeValue(record)}`, { hint });
}

/** The path of a renamed field. The new name of a top-level field is one key, even if it has dots. */
export function renamedPath(from: FieldPath, to: FieldPath): FieldPath {
  return from.length === 1 ? [to.join(".")] : to;
}

export function haveSameParent(a: FieldPath, b: FieldPath): boolean {
  return a.length === b.length && a.slice(0, -1).every((key, depth) => key === b[depth]);
}

/** A date, or a number that keeps its spelling, is an object too, but a copy of its properties would lose its value. */
function isContainer(value: unknown): value is Fields {
  if (value instanceof ExactNumber) return false;
  return Array.isArray(value) || Object.prototype.toString.call(value) === "[object Object]";
}

function memberAt(record: Fields, path: FieldPath): unknown {
  const parent = path.slice(0, -1).reduce<unknown>((value, key) => getField(value, [key]), record);
  return parent instanceof ExactNumber ? undefined : getField(record, path);
}

function copyOf(value: Fields): Fields {
  return Array.isArray(value) ? ([...value] as unknown as Fields) : { ...value };
}

function withValue(parent: Fields, path: FieldPath, value: unknown, depth = 0): Fields {
  const key = path[depth];
  const inner = depth + 1 < path.length ? (getField(parent, [key]) ?? {}) : undefined;
  const fits = Array.isArray(inner)
    ? /^\d+$/.test(path[depth + 1]) && +path[depth + 1] <= inner.length
    : isContainer(inner);
  if (inner !== undefined && !fits) {
    const value = inner instanceof ExactNumber ? Number(inner.text) : inner;
    const reason = `${path.slice(0, depth + 1).join(".")} is ${describeValue(value)}, so it cannot hold ${path[depth + 1]}`;
    throw new DataError("WRONG_KIND", reason, {
      hint: `For one field with a dot in its name, write ${path.join("\\.")}`,
    });
  }
  const copy = copyOf(parent);
  setField(copy, key, isObject(inner) ? withValue(inner, path, value, depth + 1) : value);
  return copy;
}

function without(record: Fields, path: FieldPath): Fields {
  return withParent(record, path, (parent, key) => {
    if (Array.isArray(parent)) return parent.toSpliced(Number(key), 1);
    return Object.fromEntries(Object.entries(parent).filter(([name]) => name !== key));
  });
}

/** Replaces the object that holds a field, if the record has that field. */
function withParent(
  record: Fields,
  [key, ...rest]: FieldPath,
  change: (parent: Fields, key: string) => object,
): Fields {
  if (!Object.hasOwn(record, key)) return record;
  if (rest.length === 0) return change(record, key) as Fields;
  const inner = record[key];
  return isContainer(inner) ? withValue(record, [key], withParent(inner, rest, change)) : record;
}

/** Renames all at once, so that two fields can swap names. A field that stays in its object keeps its position. */
function rename(record: Fields, paths: readonly FieldPath[], names: readonly FieldPath[]): Fields {
  const moves = paths
    .map((from, at) => ({ from, to: renamedPath(from, names[at]), value: memberAt(record, from) }))
    .filter(({ value }) => value !== undefined);
  const remainder = moves.reduce((rest, { from }) => without(rest, from), record);
  const taken = moves.find(({ to }) => memberAt(remainder, to) !== undefined);
  if (taken) throw nameTaken(taken.to.join("."), "Drop or rename that field first.");
  const isInPlace = ({ from, to }: (typeof moves)[number]): boolean =>
    haveSameParent(from, to) && !(from.length > 1 && Array.isArray(getField(record, from.slice(0, -1))));
  const moved = moves.filter((move) => !isInPlace(move));
  const renamed = renameKeys(
    moved.reduce((rest, { from }) => without(rest, from), record),
    moves.filter(isInPlace),
    0,
  );
  return moved.reduce((result, { to, value }) => withValue(result, to, value), renamed);
}

function renameKeys(parent: Fields, moves: readonly { from: FieldPath; to: FieldPath }[], depth: number): Fields {
  const entries = Object.entries(parent).map(([key, value]): [string, unknown] => {
    const here = moves.filter(({ from }) => from[depth] === key);
    const deeper = here.filter(({ from }) => from.length > depth + 1);
    const name = here.find(({ from }) => from.length === depth + 1)?.to[depth] ?? key;
    return [name, deeper.length > 0 && isObject(value) ? renameKeys(value, deeper, depth + 1) : value];
  });
  return Array.isArray(parent) ? (entries.map(([, value]) => value) as unknown as Fields) : Object.fromEntries(entries);
}

function flatten(object: Fields, prefix: string, flat: Fields, depth = 0): Fields {
  for (const [key, value] of Object.entries(object)) {
    if (isPlainObject(value) && Object.keys(value).length > 0) flatten(value, `${prefix}${key}.`, flat, deeper(depth));
    else if (Object.hasOwn(flat, prefix + key)) throw nameTaken(prefix + key, "Rename one of them first.");
    else setField(flat, prefix + key, value);
  }
  return flat;
}

function nameTaken(name: string, hint: string): DataError {
  return new DataError("NAME_TAKEN", `the record would have two fields named ${name}`, { hint });
}
