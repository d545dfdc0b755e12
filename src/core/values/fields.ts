import { DataError, describeValue } from "../errors/errors.js";
import { nearest, suggest } from "../errors/names.js";

/** The keys that lead to a value within a record. The empty path is the record itself. */
export type FieldPath = readonly string[];

export type Fields = Record<string, unknown>;

/** Splits `user.name` at its dots. `\.` is a dot within a key. The empty text names a table's unnamed column. */
export function parseFieldPath(text: string): FieldPath {
  if (text === "") return [text];
  const keys = text.split(/(?<!\\)\./).map((key) => key.replaceAll("\\.", "."));
  // A column may be called "Running Bal.", but a leading dot is jq's syntax.
  if (keys.length > 1 && keys.indexOf("") === keys.length - 1) return [text.replaceAll("\\.", ".")];
  if (keys.includes("")) throw new Error(`${describeValue(text)} has an empty field name`);
  return keys;
}

export function isObject(value: unknown): value is Fields {
  return typeof value === "object" && value !== null;
}

/** Whether a value is an object literal, as opposed to an array or an instance of a class. */
export function isPlainObject(value: unknown): value is Fields {
  if (!isObject(value)) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** The value at a path, or `undefined`. A key that spells the whole path, as a CSV column may, wins over the path. */
export function getField(record: unknown, path: FieldPath): unknown {
  const exact = path.length > 1 ? getDotted(record, path) : undefined;
  if (exact !== undefined) return exact;
  let value = record;
  for (const key of path) {
    if (!isObject(value) || !Object.hasOwn(value, key)) return undefined;
    value = value[key];
  }
  return value;
}

/** A path as it is typed, with a dot within a key escaped. */
export function pathText(path: FieldPath): string {
  return path.map((key) => key.replaceAll(".", "\\.")).join(".");
}

/** Whether a table has the column that a path names, or leads into. */
export function hasColumn(columns: readonly string[], path: FieldPath): boolean {
  return columns.includes(path[0]) || (path.length > 1 && columns.includes(path.join(".")));
}

/** Whether one path is another, or leads to it. */
export function isWithin(inner: FieldPath, outer: FieldPath): boolean {
  return outer.every((key, depth) => key === inner[depth]);
}

/** Whether code that reads only these paths needs a top-level field. Without paths it needs all. */
export function readsField(paths: readonly FieldPath[] | undefined, name: string): boolean {
  return paths?.some((path) => path.length === 0 || path[0] === name) ?? true;
}

/** Thrown for a field that must be there. The batch words the error, since only it has the whole record. */
export class FieldAbsent {
  constructor(readonly path: FieldPath) {}
}

/** As `getField`, within a batch's `map` or `filter`: a record that lacks the field is a bad record. */
export function requireField(record: unknown, path: FieldPath): unknown {
  const value = getField(record, path);
  if (value === undefined) throw new FieldAbsent(path);
  return value;
}

/** Joining a path for each record would cost more than the lookup does. */
const dottedNames = new WeakMap<FieldPath, string>();

/** The value under the one key that the whole path spells. */
export function getDotted(record: unknown, path: FieldPath): unknown {
  if (!isObject(record)) return undefined;
  let name = dottedNames.get(path);
  if (name === undefined) {
    name = path.join(".");
    dottedNames.set(path, name);
  }
  return Object.hasOwn(record, name) ? record[name] : undefined;
}

/** The paths that `getField` may look at. */
export function fieldsBehind(paths: readonly FieldPath[]): FieldPath[] {
  return paths.flatMap((path) => (path.length > 1 ? [path, [path.join(".")]] : [path]));
}

/** Sets an own property, even one named `__proto__`. */
export function setField(target: Fields, key: string, value: unknown): void {
  if (key !== "__proto__") target[key] = value;
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Sets the value at a path, making the objects on the way. */
export function setPath(target: Fields, [key, ...rest]: FieldPath, value: unknown): void {
  if (rest.length === 0) return void setField(target, key, value);
  const earlier = Object.hasOwn(target, key) ? target[key] : undefined;
  const inner = isObject(earlier) ? earlier : {};
  setField(target, key, inner);
  setPath(inner, rest, value);
}

/** What a record has in place of a field that it lacks. It is plain data, which checkpoints and shards store. */
export interface Absence {
  /** The path up to the first key that is missing, or whose value has no fields. */
  readonly reached: string;
  /** The paths that the record has beside that one. Absent if the record is not an object. */
  readonly known?: readonly string[];
  /** The value that has no fields, as JavaScript writes it. */
  readonly value?: string;
}

export function absenceIn(record: unknown, path: FieldPath): Absence {
  let depth = path.length - 1;
  while (depth > 0 && !isObject(getField(record, path.slice(0, depth)))) depth--;
  const prefix = path.slice(0, depth);
  const parent = getField(record, prefix);
  const reached = path.slice(0, depth + 1).join(".");
  if (!isObject(parent)) return { reached, value: describeValue(record) };
  const known = Object.keys(parent).map((key) => [...prefix, key].join("."));
  const endsEarly = known.includes(reached) && depth + 1 < path.length;
  return { reached, known, value: endsEarly ? describeValue(getField(record, path.slice(0, depth + 1))) : undefined };
}

/** What to do about a field that a record lacks. */
export function absenceHint({ reached, known, value }: Absence): string {
  if (!known) return `It is ${value}, which has no fields: name the input's format with --from.`;
  if (value === undefined) return suggest(reached, known);
  return `${reached} is ${value}, which has no fields. Drop such records with filter, or give them a value with set.`;
}

/** The error for a field that a whole record lacks, naming the nearest that it has. */
export function missingField(record: unknown, path: FieldPath): DataError {
  const hint = absenceHint(absenceIn(record, path));
  return new DataError("MISSING_FIELD", `the record has no field ${path.join(".")}`, { hint });
}

/** The field that a missing one was probably meant to name, among those beside it. */
export function nearestField({ known = [], reached }: Absence): string | undefined {
  return known.includes(reached) ? undefined : nearest(reached, known);
}

/** Objects nested deeper than this are not searched for a name. They may also contain themselves. */
const SEARCHED_DEPTH = 4;

/** The path of a field that has this name, at any depth of a record's objects. */
export function fieldNamed(record: unknown, name: string, depth = SEARCHED_DEPTH): string | undefined {
  if (!isPlainObject(record) || depth === 0) return undefined;
  if (Object.hasOwn(record, name)) return name;
  for (const [key, value] of Object.entries(record)) {
    const inner = fieldNamed(value, name, depth - 1);
    if (inner !== undefined) return `${key}.${inner}`;
  }
  return undefined;
}
