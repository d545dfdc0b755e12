import { DataError, describeValue } from "../../../core/errors/errors.js";
import { type LogicalType, typeName } from "../../../core/schema/logical-type.js";
import { type Fields, isPlainObject } from "../../../core/values/fields.js";

// The errors for records that cannot be written. A path is spelled as `user.tags[]`.

/** The records from which types are inferred. */
export const SAMPLE_ROWS = 10_000;

const HOW_CHOSEN = `A column has the type that the input or --types declares, or else that of the first ${SAMPLE_ROWS} records.`;
const CONTENTS: Readonly<Record<string, string>> = {
  text: "strings",
  boolean: "booleans",
  number: "64-bit integers",
  int64: "64-bit integers",
  double: "doubles",
  list: "lists",
  struct: "objects",
  map: "maps",
};

export function within(path: string, name: string): string {
  return path ? `${path}.${name}` : name;
}

export function wrongType(type: LogicalType, value: unknown, path: string): DataError {
  if (typeof value === "string" && !value.isWellFormed()) return unwritable(value, path);
  const contents = CONTENTS[type.kind] ?? CONTENTS[typeName(type)] ?? `values of the type ${typeName(type)}`;
  const mayBeDouble = typeof value === "number" && ["integer", "float", "text"].includes(type.kind);
  const advice = mayBeDouble
    ? "For a column of doubles, name the field with format-parquet --double."
    : `Give the field one type with set or --types. With --types ${columnOf(path)}:json, it holds any value.`;
  return badCell(`${path} is ${describeValue(value)}, but its column holds ${contents}`, `${HOW_CHOSEN} ${advice}`);
}

export function unwritable(value: unknown, path: string): DataError {
  const hint =
    typeof value === "bigint"
      ? "An integer may have 38 digits. Make a string of it with set."
      : "Make a well-formed string, a number, a list or a plain object of it with map.";
  return badCell(`${path} is ${describeValue(value)}, which cannot be written as Parquet`, hint);
}

export function noSuchColumn(path: string, name: string): DataError {
  const advice = path ? `Keep it with --types ${columnOf(path)}:json` : `Declare it, as with --types ${name}:json`;
  return new DataError(
    "BAD_COLUMNS",
    `the record has a field ${within(path, name)}, but the schema has no such column`,
    {
      hint: `The first ${SAMPLE_ROWS} records set the schema. ${advice}, leave it out, or write NDJSON.`,
    },
  );
}

export function badCell(reason: string, hint: string): DataError {
  return new DataError("BAD_CELL", reason, { hint });
}

export function withFields(record: unknown): Fields {
  if (isPlainObject(record)) return record;
  throw notRecord(describeValue(record));
}

export function notRecord(what: string): DataError {
  return new DataError("BAD_COLUMNS", `Parquet needs records with fields, but got ${what}`, {
    hint: "Make objects with map, as in map '{ value: r }'.",
  });
}

/** The top-level field that a path begins with. */
export function columnOf(path: string): string {
  return path.split(/\.|\[\]/)[0];
}
