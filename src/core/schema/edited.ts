import { namesAfterEdit, rejoined, resolvedColumns } from "../values/column-names.js";
import { type FieldEdit, renamedPath } from "../values/field-edit.js";
import type { FieldPath } from "../values/fields.js";
import { type Field, type LogicalType, type StructType, UNKNOWN } from "./logical-type.js";
import { fieldNames, type Schema, typeAt, typeNamed } from "./schema.js";

// What the stages that select and edit fields do to a schema. `core/values/field-edit.ts` does the same to a record.

type Members = Omit<StructType, "kind">;

/** The schema after an edit. `types` has the type of each field that `set` sets. */
export function editedSchema(input: Schema, edit: FieldEdit, types: readonly LogicalType[] = []): Schema {
  const names = fieldNames(input);
  const resolved = edit.kind === "set" ? edit.paths : resolvedColumns(edit.paths, names);
  const paths = resolved.map((path) => (names.includes(path.join(".")) ? [path.join(".")] : path));
  const apply = (members: Members): Members => {
    if (edit.kind === "flatten") return flattened(members, "");
    if (edit.kind === "rename") return renamed(members, paths, edit.to);
    return paths.reduce(
      (result, path, at) =>
        edit.kind === "drop" ? without(result, path) : withType(result, path, types[at] ?? UNKNOWN),
      members,
    );
  };
  const { fields, isOpen = false } = apply(input);
  // A field that is set again probably has the type that it had.
  const earlier =
    edit.kind === "set" ? (input.earlier ?? input.fields) : input.earlier && apply({ fields: input.earlier }).fields;
  return {
    ...input,
    ...(edit.kind === "flatten" && { isFlattened: true }),
    fields,
    isOpen,
    earlier,
    columns: input.columns && editedColumns(input.columns, edit),
  };
}

/** The schema of what `pick` keeps. */
export function pickedSchema(input: Schema, given: readonly FieldPath[]): Schema {
  const names = fieldNames(input);
  // A field keeps the letter case in which it was named.
  const columns = rejoined(given, names);
  const pick = (from: Members): readonly Field[] =>
    columns.reduce<Members>(
      (picked, path) => {
        const whole = names.includes(path.join(".")) ? [path.join(".")] : path;
        // A path within one that is picked whole adds nothing.
        const isCovered = columns.some(
          (other) => other.length < whole.length && other.every((key, at) => key === whole[at]),
        );
        return isCovered ? picked : withType(picked, whole, typeNamed(from, whole), false);
      },
      { fields: [] },
    ).fields;
  const earlier = input.earlier && pick({ fields: input.earlier });
  return { format: input.format, fields: pick(input), isOpen: false, columns, earlier };
}

/** With `mayHaveOthers`, an object on the way whose type is not known may have further members. */
function withType(members: Members, [name, ...rest]: FieldPath, type: LogicalType, mayHaveOthers = true): Members {
  const at = members.fields.findIndex((field) => field.name === name);
  const parent = members.fields[at]?.type;
  const inner =
    parent?.kind === "struct" ? parent : { fields: [], isOpen: mayHaveOthers && (!!parent || members.isOpen) };
  // What is set within a list, a map or a value of unknown type may be any of those still.
  const isStruct = !mayHaveOthers || parent?.kind === "struct" || (!parent && !members.isOpen);
  const nested = (): LogicalType =>
    isStruct ? { ...withType(inner, rest, type, mayHaveOthers), kind: "struct" } : UNKNOWN;
  const field = { name, type: rest.length === 0 ? type : nested() };
  return { ...members, fields: at < 0 ? [...members.fields, field] : members.fields.with(at, field) };
}

function without(members: Members, [name, ...rest]: FieldPath): Members {
  const fields = members.fields.flatMap((field): Field[] => {
    if (field.name !== name) return [field];
    if (rest.length === 0) return [];
    return [field.type.kind === "struct" ? { name, type: { ...without(field.type, rest), kind: "struct" } } : field];
  });
  return { ...members, fields };
}

/** All fields are renamed at once, so two may swap their names. One that stays in its object keeps its position. */
function renamed(members: Members, paths: readonly FieldPath[], names: readonly FieldPath[]): Members {
  const moves = paths.flatMap((from, at) =>
    has(members, from) && names[at] ? { from, to: renamedPath(from, names[at]) } : [],
  );
  const leaving = moves.filter(({ from, to }) => from.slice(0, -1).join(".") !== to.slice(0, -1).join("."));
  const inPlace = (parent: Members, above: FieldPath): Members => ({
    ...parent,
    fields: parent.fields.map(({ name, type }) => {
      const path = [...above, name];
      const move = moves.find((one) => !leaving.includes(one) && JSON.stringify(one.from) === JSON.stringify(path));
      return {
        name: move?.to.at(-1) ?? name,
        type: type.kind === "struct" ? { ...inPlace(type, path), kind: "struct" } : type,
      };
    }),
  });
  const staying = inPlace(
    leaving.reduce((result, { from }) => without(result, from), members),
    [],
  );
  return leaving.reduce((result, { from, to }) => withType(result, to, typeAt(members, from)), staying);
}

function has({ fields }: Members, [name, ...rest]: FieldPath): boolean {
  const type = fields.find((field) => field.name === name)?.type;
  return type !== undefined && (rest.length === 0 || (type.kind === "struct" && has(type, rest)));
}

function flattened({ fields, isOpen }: Members, prefix: string): Members {
  const each = fields.map(({ name, type }): Members => {
    if (type.kind === "struct") return flattened(type, `${prefix}${name}.`);
    // Only the values show which fields these give.
    const mayNest = ["unknown", "json", "map"].includes(type.kind);
    return mayNest ? { fields: [], isOpen: true } : { fields: [{ name: prefix + name, type }] };
  });
  return { fields: each.flatMap((part) => part.fields), isOpen: isOpen || each.some((part) => part.isOpen) };
}

/** The chosen columns after an edit, unless it may reach into a column's values. */
function editedColumns(columns: readonly FieldPath[], edit: FieldEdit): FieldPath[] | undefined {
  const isTopLevel = edit.kind !== "flatten" && edit.paths.every((path) => path.length === 1);
  const holdsColumns = columns.some((path) => path.length > 1 && edit.paths.some(([key]) => key === path[0]));
  if (!isTopLevel || holdsColumns) return undefined;
  const byName = new Map(columns.map((path) => [path.join("."), path]));
  // A name with a comma that the list has split is put together only when the records come.
  if (edit.kind !== "set" && edit.paths.some(([name]) => name.includes(",") && !byName.has(name))) return undefined;
  const names = [...new Set(namesAfterEdit([...byName.keys()], edit))];
  return names.length > 0 ? names.map((name) => byName.get(name) ?? [name]) : undefined;
}
