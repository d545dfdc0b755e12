import { ZERO } from "../../kernels/ascii.js";
import { MAX_JSON_DEPTH } from "../../kernels/layout.js";
import { DataError, describeValue } from "../errors/errors.js";
import type { Fields } from "./fields.js";
import { isObject, isPlainObject } from "./fields.js";
import { ExactNumber } from "./parse-json.js";

/** Past this depth the quick check gives up, which is also how it comes to an end on a cycle. */
const QUICK_DEPTH = 32;

/**
 * As `JSON.stringify`, but nothing changes on the way: a bigint keeps its digits, and what JSON cannot hold is an
 * error instead of `null` or `{}`. A property that is `undefined` is a missing field, and is left out.
 */
export function stringify(value: unknown): string {
  if (Number.isFinite(value)) return writeNumber(value as number);
  return isOrdinary(value, 0) ? JSON.stringify(value) : write(value, [], []);
}

/** Whether JavaScript may have changed the order of a record's keys: it puts those such as "2024" first. */
export function hasIntegerKey(record: unknown): record is Fields {
  if (!isPlainObject(record)) return false;
  for (const key in record) return isIntegerKey(key);
  return false;
}

function isIntegerKey(key: string): boolean {
  return key.charCodeAt(0) <= ZERO + 9 && /^\d+$/.test(key);
}

/** As `stringify`, but if the record has an integer key of the input, the input's keys come first, in their order. */
export function stringifyInOrder(record: Fields, order: readonly string[] = []): string {
  const kept = order.filter((key) => Object.hasOwn(record, key));
  if (!kept.some(isIntegerKey)) return stringify(record);
  const keys = [...new Set([...kept, ...Object.keys(record)])].filter((key) => record[key] !== undefined);
  return `{${keys.map((key) => `${JSON.stringify(key)}:${write(record[key], [key], [record])}`).join()}}`;
}

/** A record or field as one piece of text: a string as it is, anything else as JSON. */
export function textOf(value: unknown): string {
  return typeof value === "string" ? value : stringify(value);
}

/** Whether a value is NaN or an infinity, which JSON cannot hold. */
export function isNotFinite(value: unknown): value is number {
  return typeof value === "number" && !Number.isFinite(value);
}

/** As `textOf`, for a key, which may also be NaN or an infinity. */
export function keyTextOf(value: unknown): string {
  return isNotFinite(value) ? String(value) : textOf(value);
}

/** Whether `JSON.stringify` writes a value faithfully. */
export function isOrdinary(value: unknown, depth: number): boolean {
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER && !Object.is(value, -0);
  if (depth > QUICK_DEPTH) return false;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) if (!isOrdinary(value[index], depth + 1)) return false;
    return true;
  }
  if (!isPlainObject(value)) return false;
  for (const key in value) if (value[key] !== undefined && !isOrdinary(value[key], depth + 1)) return false;
  return true;
}

function write(given: unknown, path: string[], parents: object[]): string {
  const value = isObject(given) && typeof given.toJSON === "function" ? given.toJSON() : given;
  if (typeof value === "bigint") return String(value);
  if (value instanceof ExactNumber) return value.text;
  if (typeof value === "number" && Number.isFinite(value)) return writeNumber(value);
  if (value === null && given instanceof Date) throw notJson("an invalid date", path);
  if (typeof value === "string" || typeof value === "boolean" || value === null) return JSON.stringify(value);
  if (!isObject(value)) throw notJson(describeValue(value), path);
  if (parents.includes(value)) throw notJson("a cycle", path);
  if (parents.length >= MAX_JSON_DEPTH) throw notJson(`nesting deeper than ${MAX_JSON_DEPTH} levels`, []);
  // A Map, a Set, a promise and their like keep their contents where JSON does not look.
  const isArray = Array.isArray(value);
  if (!isArray && !isPlainObject(value) && Object.prototype.toString.call(value) !== "[object Object]") {
    throw notJson(describeValue(value), path);
  }
  const members: string[] = [];
  parents.push(value);
  for (const [key, member] of isArray ? value.entries() : Object.entries(value)) {
    if (!isArray && member === undefined) continue;
    path.push(String(key));
    members.push((isArray ? "" : `${JSON.stringify(key)}:`) + write(member, path, parents));
    path.pop();
  }
  parents.pop();
  return isArray ? `[${members.join(",")}]` : `{${members.join(",")}}`;
}

/** A large double is written with an exponent, since as plain digits it would claim to be an exact integer. */
function writeNumber(value: number): string {
  if (Object.is(value, -0)) return "-0";
  return Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
}

function notJson(what: string, path: readonly string[]): DataError {
  return new DataError("NOT_JSON", `JSON cannot hold ${what}${path.length > 0 ? `, found at ${path.join(".")}` : ""}`, {
    hint: "Turn it into a string, a finite number, an array, an object or null with map first.",
  });
}
