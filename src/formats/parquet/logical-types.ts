import { isUtf8 } from "node:buffer";
import type { SchemaElement } from "hyparquet";
import { asBuffer } from "../../core/batch/bytes.js";
import { unsupported } from "./errors.js";
import { load } from "./libraries.js";

/** Turns a stored value, which is not null, into the one that a record has. */
export type Convert = (stored: never) => unknown;

/** A double holds every decimal of this many digits. */
export const DOUBLE_DIGITS = 15;
const FRACTION_DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const DAY_SECONDS = 86_400;
/** The calendar repeats after 400 years. */
const ERA_DAYS = 146_097;
const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => String(value).padStart(2, "0"));
const JULIAN_DAY_OF_1970 = 2_440_588n;
const DAY_NANOS = 86_400_000_000_000n;
const YEAR_ZERO_NANOS = -62_167_219_200_000_000_000n;

/** A column's logical type, or the older converted type that stands for it. */
export function annotationOf({ logical_type, converted_type }: SchemaElement): string | undefined {
  return logical_type?.type ?? converted_type;
}

export function isText(element: SchemaElement): boolean {
  return ["STRING", "UTF8", "ENUM"].includes(annotationOf(element) ?? "");
}

/** The library's own conversions round decimals and times, and read any bytes as text. */
export function converterOf(element: SchemaElement, column: string): Convert | undefined {
  const { type, logical_type: logical } = element;
  const annotation = annotationOf(element) ?? "";
  if (isText(element)) return text;
  if (annotation === "JSON") return validJson;
  if (annotation === "DECIMAL") return decimal(logical?.type === "DECIMAL" ? logical : element);
  if (annotation === "DATE") return date;
  if (annotation === "UUID") return load("hyparquet/src/convert.js").DEFAULT_PARSERS.uuidFromBytes;
  if (annotation === "FLOAT16") return load("hyparquet/src/convert.js").parseFloat16;
  if (annotation === "INTERVAL") throw unsupported(`the type INTERVAL of column ${column}`);
  if (annotation.startsWith("TIME")) {
    const named = logical?.type === "TIME" || logical?.type === "TIMESTAMP" ? logical : undefined;
    const digits = FRACTION_DIGITS[named?.unit ?? (annotation.endsWith("MILLIS") ? "MILLIS" : "MICROS")];
    return instant(digits, annotation.startsWith("TIMESTAMP"), (named?.isAdjustedToUTC ?? true) ? "Z" : "");
  }
  if (type === "INT96") return int96(column);
  const isUnsigned = logical?.type === "INTEGER" ? !logical.isSigned : annotation.startsWith("UINT");
  if (type === "INT64") return isUnsigned ? (stored: bigint) => integer(BigInt.asUintN(64, stored)) : integer;
  if (type === "INT32" && isUnsigned) return (stored: number) => stored >>> 0;
  return type?.endsWith("BYTE_ARRAY") ? escapedBytes : undefined;
}

function integer(value: bigint): number | bigint {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : value;
}

function text(bytes: Uint8Array): string {
  const decoded: string = Buffer.prototype.utf8Slice.call(bytes, 0, bytes.length);
  if (decoded.includes("\ufffd") && !isUtf8(bytes)) throw new Error("a string is not UTF-8");
  return decoded;
}

/** It is parsed anew for each record that is built, by a parser that keeps big integers but validates nothing. */
function validJson(bytes: Uint8Array): string {
  const json = text(bytes);
  JSON.parse(json);
  return json;
}

/** Printable ASCII stays as it is, since older writers store text with no annotation. DuckDB spells bytes this way. */
function escapedBytes(bytes: Uint8Array): string {
  const hex = (byte: string): string => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  return asBuffer(bytes)
    .toString("latin1")
    .replace(/[^ -~]|["'\\]/g, hex);
}

function decimal({ precision = Number.POSITIVE_INFINITY, scale = 0 }: { precision?: number; scale?: number }): Convert {
  return (stored: number | bigint | Uint8Array) => {
    const unscaled =
      stored instanceof Uint8Array
        ? BigInt.asIntN(stored.length * 8, BigInt(`0x0${asBuffer(stored).toString("hex")}`))
        : BigInt(stored);
    if (scale === 0) return integer(unscaled);
    if (precision <= DOUBLE_DIGITS) return Number(unscaled) / 10 ** scale;
    const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
    return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  };
}

/** Spark's arithmetic overflows for very late times, which it then stores as very early ones. */
function int96(column: string): Convert {
  const convert = instant(FRACTION_DIGITS.NANOS, true, "");
  return (stored: bigint) => {
    // The upper 32 bits are the Julian day, and the others are the nanoseconds of that day.
    const nanoseconds = ((stored >> 64n) - JULIAN_DAY_OF_1970) * DAY_NANOS + BigInt.asUintN(64, stored);
    if (nanoseconds < YEAR_ZERO_NANOS) throw unsupported(`an INT96 timestamp before the year 0, in column ${column},`);
    return convert(nanoseconds as never);
  };
}

/** Whole eras are taken out first, because a `Date` does not reach as far as Parquet does. */
function date(days: number): string {
  const eras = Math.floor(days / ERA_DAYS);
  const iso = new Date((days - eras * ERA_DAYS) * DAY_SECONDS * 1000).toISOString();
  const year = Number(iso.slice(0, 4)) + eras * 400;
  const sign = year < 0 ? "-" : year > 9999 ? "+" : "";
  return sign + String(Math.abs(year)).padStart(sign ? 6 : 4, "0") + iso.slice(4, 10);
}

/** The fraction always has the digits of the column's unit, so that the strings sort in order of time. */
function instant(digits: number, hasDate: boolean, zone: string): Convert {
  const perSecond = 10 ** digits;
  const perDay = DAY_SECONDS * perSecond;
  const two = (value: number): string => TWO_DIGITS[Math.floor(value)] ?? String(Math.floor(value));
  /** The day of the last value, and its first tick. Times mostly come in order, so this saves dividing big integers. */
  let day = { start: 0n, text: hasDate ? `${date(0)}T` : "" };
  return (stored: number | bigint) => {
    const ticks = BigInt(stored);
    let ofDay = Number(ticks - day.start);
    if (hasDate && !(ofDay >= 0 && ofDay < perDay)) {
      const length = BigInt(perDay);
      const start = ticks - (((ticks % length) + length) % length);
      day = { start, text: `${date(Number(start / length))}T` };
      ofDay = Number(ticks - start);
    }
    const seconds = Math.floor(ofDay / perSecond);
    const fraction = String(ofDay % perSecond).padStart(digits, "0");
    return `${day.text}${two(seconds / 3600)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}.${fraction}${zone}`;
  };
}
