import { DOT, UPPER_Z, ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { CELL, END, NUMBER, START, STRING, TYPE } from "../../kernels/layout.js";
import type { LogicalType } from "../schema/logical-type.js";
import { DOUBLE_DIGITS, plainText } from "../values/decimals.js";
import { isPlainObject } from "../values/fields.js";
import { Column } from "./column.js";

// A time has as many digits as its file's unit, and a decimal as many as its scale, so equal values can differ as text.
// Their comparable text has no zeros at the end of its fraction.

/** It stands for `Z`, since it sorts before a point and before any digit. */
const UTC = "+00:00";
const FRACTION_DIGITS = { ms: 3, us: 6, ns: 9 };

/** Whether JavaScript sees the values of a type as text, although they are numbers. */
export function isWideDecimal(type: LogicalType): boolean {
  return type.kind === "decimal" && type.scale > 0 && type.precision > DOUBLE_DIGITS;
}

export function isTime(type: LogicalType): boolean {
  return type.kind === "time" || type.kind === "timestamp";
}

/** Whether equal values of a type may be spelled differently. */
export function hasSpellings(type: LogicalType): boolean {
  if (type.kind === "struct") return type.fields.some((field) => hasSpellings(field.type));
  if (type.kind === "list") return hasSpellings(type.item);
  return type.kind === "map" ? hasSpellings(type.value) : isTime(type) || isWideDecimal(type);
}

/** A column in which values of this type that are equal have equal cells. */
export function comparable(column: Column, type: LogicalType): Column {
  if (!hasSpellings(type)) return column;
  if (isTime(type)) return trimmedFractions(column);
  if (type.kind === "decimal") return comparableDecimals(column);
  const values = Array.from({ length: column.length }, (_, index) => comparableValue(column.value(index), type));
  return Column.of(values, column.arena);
}

/** Numbers and the text of decimals, both as comparable text. */
export function comparableDecimals(column: Column): Column {
  const textOf = (value: unknown, index: number): string => {
    // A table's cell may have more digits than its number.
    const cell = column.syntax.isTable ? column.text(index) : "";
    if (/^-?\d+(?:\.\d+)?$/.test(cell)) return cell;
    return typeof value === "number" ? plainText(value) : String(value);
  };
  return trimmedFractions(column.rewrite(NUMBER, textOf, STRING));
}

/** Turns comparable text back into a value of its type. */
export function respelled(value: unknown, type: LogicalType): unknown {
  const digits = type.kind === "decimal" ? type.scale : "unit" in type ? FRACTION_DIGITS[type.unit] : 0;
  if (typeof value !== "string" || digits === 0 || !hasSpellings(type)) return value;
  const local = value.replace(/(?:Z|\+00:00)$/, "");
  const isUtc = local !== value;
  const [whole, fraction = ""] = local.split(".");
  return whole === "" ? value : `${whole}.${fraction.padEnd(digits, "0")}${isUtc ? "Z" : ""}`;
}

function comparableValue(value: unknown, type: LogicalType): unknown {
  if (!hasSpellings(type)) return value;
  if (Array.isArray(value)) return type.kind === "list" ? value.map((item) => comparableValue(item, type.item)) : value;
  if (isPlainObject(value)) {
    const typeOf = (name: string): LogicalType | undefined =>
      type.kind === "struct"
        ? type.fields.find((field) => field.name === name)?.type
        : type.kind === "map"
          ? type.value
          : undefined;
    const entries = Object.entries(value).map(([name, member]) => {
      const inner = typeOf(name);
      return [name, inner ? comparableValue(member, inner) : member];
    });
    return Object.fromEntries(entries);
  }
  const text = typeof value === "number" ? plainText(value) : typeof value === "bigint" ? String(value) : value;
  return typeof text === "string" ? text.replace(/(?:\.0+|(\.\d*[1-9])0+)(?=Z?$)/, "$1") : text;
}

/** Takes the zeros off the end of each string that ends in a fraction, and spells a `Z` after it as an offset. */
export function trimmedFractions(column: Column): Column {
  const copy = column.unescaped().copy({ ...column.syntax, decoder: undefined });
  let out = column.arena.allocate(copy.totalLength() + copy.length * UTC.length);
  const { bytes, words } = heap;
  for (let cell = copy.address >> 2, last = cell + copy.length * CELL; cell < last; cell += CELL) {
    const start = words[cell + START];
    if (!(words[cell + TYPE] & STRING) || start === words[cell + END]) continue;
    const isUtc = bytes[words[cell + END] - 1] === UPPER_Z;
    const end = trimmedEnd(bytes, start, words[cell + END] - Number(isUtc));
    words[cell + END] = end;
    if (!isUtc) continue;
    words[cell + START] = out;
    for (let at = start; at < end; at++) bytes[out++] = bytes[at];
    for (let at = 0; at < UTC.length; at++) bytes[out++] = UTC.charCodeAt(at);
    words[cell + END] = out;
  }
  // The cells that are not strings keep their values, which an opaque cell does not hold.
  const valueAt = (index: number): unknown => (copy.isString(index) ? copy.text(index) : column.value(index));
  const trimmed = new Column(copy.address, copy.length, copy.arena, copy.syntax, valueAt);
  trimmed.faults = column.faults;
  return trimmed;
}

function trimmedEnd(bytes: Uint8Array, start: number, end: number): number {
  let point = end - 1;
  while (point > start && bytes[point] >= ZERO && bytes[point] <= ZERO + 9) point--;
  if (point === start || bytes[point] !== DOT) return end;
  let trimmed = end;
  while (bytes[trimmed - 1] === ZERO) trimmed--;
  return trimmed === point + 1 ? point : trimmed;
}
