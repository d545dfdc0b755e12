import { resolvedColumns } from "../values/column-names.js";
import type { FieldPath } from "../values/fields.js";
import { type Field, type LogicalType, UNKNOWN } from "./logical-type.js";

/** What is known of the records at one point of a pipeline. It is plain data. */
export interface Schema {
  /** In order. A record may lack any of them. */
  readonly fields: readonly Field[];
  /** Whether records may have further fields, as in NDJSON, or may not be objects at all. */
  readonly isOpen: boolean;
  /** The format that the records were read in, if they have only been selected or edited since. */
  readonly format?: string;
  /** Whether objects have been flattened, so that a null may stand for several fields. */
  readonly isFlattened?: true;
  /** The paths that are to be a table's columns, where a stage such as `pick` has chosen them. */
  readonly columns?: readonly FieldPath[];
  /**
   * The fields from before code that could not be analysed. One that still has the same name probably has the same type,
   * which a writer may use where the values do not show it. No value is refused on their account.
   */
  readonly earlier?: readonly Field[];
}

export const UNKNOWN_SCHEMA: Schema = { fields: [], isOpen: true };

/** A closed schema whose fields all have one type. */
export function schemaOfNames(names: readonly string[], type: LogicalType = UNKNOWN): Schema {
  return { fields: names.map((name) => ({ name, type })), isOpen: false };
}

/** The schema of a table with these columns, in this order. */
export function tableSchema(names: readonly string[], type?: LogicalType): Schema {
  return { ...schemaOfNames(names, type), columns: names.map((name) => [name]) };
}

/** The schema after a stage that says nothing of its output. */
export function unknownAfter({ fields, earlier }: Schema): Schema {
  return { ...UNKNOWN_SCHEMA, earlier: fields.length > 0 ? fields : earlier };
}

export function fieldNames({ fields }: Pick<Schema, "fields">): string[] {
  return fields.map(({ name }) => name);
}

/** The type of the field that a path leads to. As in a record, a field whose name spells the whole path comes first. */
export function typeAt({ fields }: Pick<Schema, "fields">, path: FieldPath): LogicalType {
  if (path.length === 0) return UNKNOWN;
  const named = (name: string): LogicalType | undefined => fields.find((field) => field.name === name)?.type;
  return named(path.join(".")) ?? path.slice(1).reduce(memberType, named(path[0]) ?? UNKNOWN);
}

/** As `typeAt` for each of many paths, in a time that does not grow with the square of their number. */
export function typesAt({ fields }: Pick<Schema, "fields">, paths: readonly FieldPath[]): LogicalType[] {
  const byName = new Map(fields.map((field) => [field.name, field]));
  return paths.map((path) =>
    typeAt({ fields: [path.join("."), path[0]].flatMap((name) => byName.get(name) ?? []) }, path),
  );
}

/** As `typeAt`, for a path that an option gave, which may be in another letter case. */
export function typeNamed(schema: Pick<Schema, "fields">, path: FieldPath): LogicalType {
  return typeAt(schema, resolvedColumns([path], fieldNames(schema))[0]);
}

/** As `typeNamed`, but the empty path is the whole record. */
export function typeOfKey(schema: Schema, path: FieldPath): LogicalType {
  return path.length > 0 ? typeNamed(schema, path) : { kind: "struct", fields: schema.fields, isOpen: schema.isOpen };
}

export function memberType(parent: LogicalType, key: string): LogicalType {
  if (parent.kind === "struct") return typeAt(parent, [key]);
  if (parent.kind === "list") return /^\d+$/.test(key) ? parent.item : UNKNOWN;
  return parent.kind === "map" ? parent.value : UNKNOWN;
}
