import type { SchemaElement } from "hyparquet";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { type Fields, isPlainObject, setField } from "../../core/values/fields.js";

/** The type of a column that is written, as plain data. `null` is that of a column which has had no value yet. */
export type ColumnType = { readonly kind: Primitive } | { readonly kind: "list"; readonly item: ColumnType } | Struct;

export interface Struct {
  readonly kind: "struct";
  readonly fields: readonly { readonly name: string; readonly type: ColumnType }[];
}

/** `integer` is exact in a double too. `long` needs up to 64 bits, and `huge` up to 38 digits. */
type Primitive = "null" | "boolean" | "string" | "integer" | "long" | "huge" | "double";

export const NO_TYPE: ColumnType = { kind: "null" };
/** The records that the schema is chosen from. */
export const SAMPLE_ROWS = 10_000;

const INTEGERS: readonly string[] = ["integer", "long", "huge"];
const HUGE_DIGITS = 38;
const HUGE_LIMIT = 10n ** BigInt(HUGE_DIGITS);
/** Levels are read as bytes, and a list takes two. This also stops at a cycle. */
const MAX_DEPTH = 64;
/** How many more members a struct may have than one value of it. A map with data as its keys would add one for each record. */
const MAX_SPARE_MEMBERS = 1000;

const STRING = { type: "BYTE_ARRAY", converted_type: "UTF8" } as const;
const ELEMENTS: Record<Primitive, Omit<SchemaElement, "name">> = {
  null: STRING,
  string: STRING,
  boolean: { type: "BOOLEAN" },
  integer: { type: "INT64" },
  long: { type: "INT64" },
  huge: { type: "FIXED_LEN_BYTE_ARRAY", type_length: 16, converted_type: "DECIMAL", precision: HUGE_DIGITS, scale: 0 },
  double: { type: "DOUBLE" },
};

const CONTENTS: Record<ColumnType["kind"], string> = {
  null: "strings, as it had only nulls at first",
  string: "strings",
  boolean: "booleans",
  integer: "64-bit integers",
  long: "64-bit integers",
  huge: `integers of up to ${HUGE_DIGITS} digits`,
  double: "doubles",
  list: "lists",
  struct: "objects",
};

/** The narrowest type that holds a value and all that another type holds. It throws if there is none. */
export function widen(type: ColumnType, value: unknown, path = "", depth = 0): ColumnType {
  if (value === null || value === undefined) return type;
  if (depth > MAX_DEPTH)
    throw misfit(`the record has a cycle, or is nested more than ${MAX_DEPTH} deep`, "Write NDJSON instead.");
  const kind = kindOf(value, path);
  if (kind === "list" && (type.kind === kind || type.kind === "null")) {
    let item = type.kind === kind ? type.item : NO_TYPE;
    for (const member of value as unknown[]) item = widen(item, member, `${path}[]`, depth + 1);
    return type.kind === kind && item === type.item ? type : { kind, item };
  }
  if (kind === "struct" && (type.kind === kind || type.kind === "null"))
    return widenStruct(type.kind === kind ? type : { kind, fields: [] }, value as Fields, path, depth);
  if (holds(type.kind, kind) && type.kind !== "null") return type;
  if (kind !== "list" && kind !== "struct" && (type.kind === "null" || holds(kind, type.kind))) return { kind };
  throw wrongType(type, value, path);
}

function widenStruct(type: Struct, value: Fields, path: string, depth: number): Struct {
  let { fields } = type;
  for (const [position, name] of Object.keys(value).entries()) {
    if (value[name] === undefined) continue;
    const at = fields[position]?.name === name ? position : fields.findIndex((field) => field.name === name);
    if (at < 0 && depth > 0 && fields.length >= MAX_SPARE_MEMBERS + Object.keys(value).length) {
      const hint = `Each key would be a column. Make a string of ${path} with set and JSON.stringify, or write NDJSON.`;
      throw misfit(`${path} has over ${MAX_SPARE_MEMBERS} different keys in the first records`, hint);
    }
    const wider = { name, type: widen(fields[at]?.type ?? NO_TYPE, value[name], within(path, name), depth + 1) };
    if (wider.type !== fields[at]?.type) fields = at < 0 ? [...fields, wider] : fields.with(at, wider);
  }
  return fields === type.fields ? type : { kind: "struct", fields };
}

/** A copy of a value as the library takes it. It throws if the type does not hold the value exactly. */
export function stored(type: ColumnType, value: unknown, path = ""): unknown {
  if (value === null || value === undefined) return null;
  if (!holds(type.kind, kindOf(value, path))) throw wrongType(type, value, path);
  if (type.kind === "list") return Array.from(value as unknown[], (item) => stored(type.item, item, `${path}[]`));
  if (type.kind === "struct") return storedStruct(type, value as Fields, path);
  if (type.kind === "double") return Number(value);
  return typeof value === "number" ? BigInt(value) : value;
}

function storedStruct({ fields }: Struct, value: Fields, path: string): Fields {
  const copy: Fields = {};
  for (const { name, type } of fields)
    setField(copy, name, Object.hasOwn(value, name) ? stored(type, value[name], within(path, name)) : null);
  const extra = Object.keys(value).find((name) => !Object.hasOwn(copy, name) && value[name] !== undefined);
  if (extra === undefined) return copy;
  throw new DataError(
    "BAD_COLUMNS",
    `the record has a field ${within(path, extra)}, but the schema has no such column`,
    {
      hint: `The first ${SAMPLE_ROWS} records set the schema. Give them the field too, leave it out, or write NDJSON.`,
    },
  );
}

/** A column in Parquet's schema, with all that is nested in it. */
export function elementsOf(name: string, type: ColumnType): SchemaElement[] {
  const own = { name, repetition_type: "OPTIONAL" } as const;
  if (type.kind === "list") {
    const repeated = { name: "list", repetition_type: "REPEATED", num_children: 1 } as const;
    return [{ ...own, converted_type: "LIST", num_children: 1 }, repeated, ...elementsOf("element", type.item)];
  }
  if (type.kind !== "struct") return [{ ...own, ...ELEMENTS[type.kind] }];
  // Parquet has no group without members, so `{}` is written as JSON.
  if (type.fields.length === 0) return [{ ...own, type: "BYTE_ARRAY", converted_type: "JSON" }];
  const members = type.fields.flatMap((field) => elementsOf(field.name, field.type));
  return [{ ...own, num_children: type.fields.length }, ...members];
}

function holds(column: ColumnType["kind"], value: ColumnType["kind"]): boolean {
  if (column === value || (column === "null" && value === "string")) return true;
  if (column === "double") return value === "integer";
  return INTEGERS.includes(column) && INTEGERS.includes(value) && INTEGERS.indexOf(value) < INTEGERS.indexOf(column);
}

function kindOf(value: unknown, path: string): ColumnType["kind"] {
  if (typeof value === "number") return Number.isSafeInteger(value) ? "integer" : "double";
  if (typeof value === "string" && value.isWellFormed()) return "string";
  if (typeof value === "boolean") return "boolean";
  if (typeof value === "bigint" && value < HUGE_LIMIT && value > -HUGE_LIMIT) {
    if (Number.isSafeInteger(Number(value))) return "integer";
    return BigInt.asIntN(64, value) === value ? "long" : "huge";
  }
  if (Array.isArray(value)) return "list";
  if (isPlainObject(value)) return "struct";
  const hint =
    typeof value === "bigint"
      ? `An integer may have ${HUGE_DIGITS} digits. Make a string of it with set.`
      : "Make a well-formed string, a number, a list or a plain object of it with map.";
  throw misfit(`${path} is ${describeValue(value)}, which cannot be written as Parquet`, hint);
}

/** The type of the file: once the sample has ended, a column of integers takes all of 64 bits. */
export function settled(type: ColumnType): ColumnType {
  if (type.kind === "list") return { kind: "list", item: settled(type.item) };
  if (type.kind !== "struct") return type.kind === "integer" ? { kind: "long" } : type;
  return { kind: "struct", fields: type.fields.map((field) => ({ name: field.name, type: settled(field.type) })) };
}

function within(path: string, name: string): string {
  return path ? `${path}.${name}` : name;
}

function wrongType({ kind }: ColumnType, value: unknown, path: string): DataError {
  const mayBeDouble = typeof value === "number" && (kind === "long" || kind === "null");
  const advice = mayBeDouble
    ? "For a column of doubles, name the field with format-parquet --double."
    : "Give the field one type with set or --types, or write NDJSON.";
  const hint = `The first ${SAMPLE_ROWS} records set the schema. ${advice}`;
  return misfit(`${path} is ${describeValue(value)}, but its column holds ${CONTENTS[kind]}`, hint);
}

function misfit(reason: string, hint: string): DataError {
  return new DataError("BAD_CELL", reason, { hint });
}
