import { INT64, type LogicalType, type StructType, TEXT, UNKNOWN } from "../../../core/schema/logical-type.js";
import { type Fields, isPlainObject } from "../../../core/values/fields.js";
import { badCell, columnOf, unwritable, within, wrongType } from "./misfits.js";
import { keyValue, storedValue } from "./stored-values.js";

// What the first records show is kept as a `LogicalType`. A field is `unknown` while it has had only nulls, and a `number`
// while it has had only integers that both a double and an INT64 hold.

export const HUGE_INTEGER: LogicalType = { kind: "decimal", precision: 38, scale: 0 };
export const DOUBLE: LogicalType = { kind: "double" };
const SMALL_INTEGER: LogicalType = { kind: "number" };
const BOOLEAN: LogicalType = { kind: "boolean" };
const BINARY: LogicalType = { kind: "binary" };
const INSTANT: LogicalType = { kind: "timestamp", unit: "ms", isUtc: true };
/** Whole doubles beyond 2^53, such as 7.02608E+17. They are doubles, unless their field has exact integers of that size too. */
const ROUNDED_INTEGER = { kind: "double", isWhole: true } as const;

const HUGE_LIMIT = 10n ** 38n;
/** Levels are read as bytes, and a list takes two. This also stops at a cycle. */
const MAX_DEPTH = 64;
/** How many more members a struct may have than one value of it. A map with data as its keys would add one for each record. */
const MAX_SPARE_MEMBERS = 1000;

const declaredTypes = new WeakMap<StructType, ReadonlyMap<string, LogicalType>>();

/** Whether the values decide a field's type. Strings and booleans show their own, so code may change such a field freely. */
export function isInferred(type: LogicalType): boolean {
  const { kind } = type;
  return kind === "unknown" || kind === "number" || (kind === "text" && !type.isMixed) || kind === "boolean";
}

/** What has been seen of a field, with one more value. It throws if that fits neither the others nor the declared type. */
export function widen(seen: LogicalType, declared: LogicalType, value: unknown, path = "", depth = 0): LogicalType {
  if (value === null || value === undefined) return seen;
  if (depth > MAX_DEPTH)
    throw badCell(`the record has a cycle, or is nested more than ${MAX_DEPTH} deep`, "Write NDJSON instead.");
  const isFree = isInferred(declared);
  if (Array.isArray(value) && (isFree || declared.kind === "list")) {
    if (seen.kind !== "list" && seen.kind !== "unknown") throw wrongType(seen, value, path);
    const declaredItem = declared.kind === "list" ? declared.item : UNKNOWN;
    let item = seen.kind === "list" ? seen.item : UNKNOWN;
    for (const member of value) item = widen(item, declaredItem, member, `${path}[]`, depth + 1);
    return seen.kind === "list" && item === seen.item ? seen : { kind: "list", item };
  }
  if (isPlainObject(value) && (isFree || declared.kind === "struct")) {
    if (seen.kind !== "struct" && seen.kind !== "unknown") throw wrongType(seen, value, path);
    return widenStruct(seen.kind === "struct" ? seen : { kind: "struct", fields: [] }, declared, value, path, depth);
  }
  if (isPlainObject(value) && declared.kind === "map") {
    let values = seen.kind === "map" ? seen.value : UNKNOWN;
    const keyType = isInferred(declared.key) && declared.key.kind !== "boolean" ? TEXT : declared.key;
    for (const [key, member] of Object.entries(value)) {
      if (storedValue(keyType, keyValue(keyType, key)) === undefined) throw wrongType(keyType, key, `${path}.key`);
      values = widen(values, declared.value, member, `${path}.value`, depth + 1);
    }
    return seen.kind === "map" && values === seen.value ? seen : { kind: "map", key: keyType, value: values };
  }
  const wider = isFree
    ? joined(seen, typeOfPrimitive(value, path))
    : storedValue(declared, value) !== undefined && seen;
  if (!wider) throw wrongType(isFree ? seen : declared, value, path);
  return wider;
}

function widenStruct(seen: StructType, declared: LogicalType, value: Fields, path: string, depth: number): StructType {
  let { fields } = seen;
  const keys = Object.keys(value);
  for (let position = 0; position < keys.length; position++) {
    const name = keys[position];
    if (value[name] === undefined) continue;
    const at = fields[position]?.name === name ? position : fields.findIndex((field) => field.name === name);
    if (at < 0 && depth > 0 && fields.length >= MAX_SPARE_MEMBERS + keys.length) {
      const hint = `Each key would be a column. Write it as JSON with --types ${columnOf(path)}:json, or write NDJSON.`;
      throw badCell(`${path} has over ${MAX_SPARE_MEMBERS} different keys in the first records`, hint);
    }
    const before = at < 0 ? undefined : fields[at].type;
    const type = widen(before ?? UNKNOWN, memberOf(declared, name), value[name], within(path, name), depth + 1);
    if (type !== before) fields = at < 0 ? [...fields, { name, type }] : fields.with(at, { name, type });
  }
  return fields === seen.fields ? seen : { kind: "struct", fields };
}

/** The type of a struct's member. That of anything else is unknown. */
export function memberOf(type: LogicalType, name: string): LogicalType {
  if (type.kind !== "struct") return UNKNOWN;
  let types = declaredTypes.get(type);
  if (!types) {
    types = new Map(type.fields.map((field) => [field.name, field.type]));
    declaredTypes.set(type, types);
  }
  return types.get(name) ?? UNKNOWN;
}

/** The narrowest type for both what has been seen and a primitive value, if there is one. */
function joined(seen: LogicalType, next: LogicalType): LogicalType | undefined {
  if (seen.kind === "unknown") return next;
  if (seen.kind === next.kind) return "isWhole" in seen ? next : seen;
  const [low, high] = rankOf(seen) < rankOf(next) ? [seen, next] : [next, seen];
  if (rankOf(low) < 0) return undefined;
  // A fraction shares a column only with integers that a double holds.
  return high.kind === "double" && !("isWhole" in high) && low.kind !== "number" ? undefined : high;
}

/** Orders the numeric types so that each integer type holds those before it. Any other type has -1. */
function rankOf(type: LogicalType): number {
  return ["number", "whole", "integer", "decimal", "double"].indexOf("isWhole" in type ? "whole" : type.kind);
}

function typeOfPrimitive(value: unknown, path: string): LogicalType {
  if (typeof value === "number") {
    if (Number.isSafeInteger(value)) return SMALL_INTEGER;
    return Number.isInteger(value) && Math.abs(value) < 2 ** 63 ? ROUNDED_INTEGER : DOUBLE;
  }
  if (typeof value === "string" && value.isWellFormed()) return TEXT;
  if (typeof value === "boolean") return BOOLEAN;
  if (typeof value === "bigint" && value < HUGE_LIMIT && value > -HUGE_LIMIT) {
    if (Number.isSafeInteger(Number(value))) return SMALL_INTEGER;
    return BigInt.asIntN(64, value) === value ? INT64 : HUGE_INTEGER;
  }
  if (value instanceof Date && !Number.isNaN(+value)) return INSTANT;
  if (value instanceof Uint8Array) return BINARY;
  throw unwritable(value, path);
}
