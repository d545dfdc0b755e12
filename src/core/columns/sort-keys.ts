import { ZERO } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { ARRAY, BOOLEAN, KEY_DESCENDING, MISSING, NULL, NUMBER, OBJECT, OTHER, STRING } from "../../kernels/layout.js";
import type { LogicalType } from "../schema/logical-type.js";
import type { NumberSyntax } from "../values/number-text.js";
import { plainDecimal } from "../values/number-text.js";
import { ExactNumber, parseNumber } from "../values/parse-json.js";
import { isNotFinite, keyTextOf } from "../values/stringify.js";
import { CellWriter } from "./cell-writer.js";
import { Column } from "./column.js";
import { comparable, isTime, isWideDecimal } from "./comparable.js";
import { joinKeys } from "./keys.js";
import { withNulls } from "./numbers.js";
import { allRows } from "./rows.js";
import { normalised } from "./text.js";

/**
 * How values become keys whose bytes are in the right order. `by-type` orders numbers by value and before text.
 * A `TextKey` gives each value's key as text.
 */
export type KeyOrdering = "by-type" | "lexical" | "numeric" | TextKey;

export interface TextKey {
  readonly keyOf: (value: unknown) => string;
  /** Whether `keyOf` gets a list whole. Otherwise lists are compared element by element. */
  readonly takesLists?: boolean;
}

export interface SortKeys {
  readonly keys: Column;
  /** Under `numeric`, the index of the first value such as `3,000`, whose number ends at a comma. */
  readonly commaAt?: number;
}

const EVERY_TYPE = MISSING | NULL | BOOLEAN | NUMBER | STRING | ARRAY | OBJECT | OTHER;

/** A key for each value. A missing or null value has the empty key, which comes first. */
export function sortKeys(column: Column, ordering: KeyOrdering, syntax: NumberSyntax): SortKeys {
  const sorted = wholeValueKeys(column, ordering, syntax);
  if (!column.has(ARRAY | OTHER) || (typeof ordering === "object" && ordering.takesLists)) return sorted;
  return { ...sorted, keys: withListKeys(sorted.keys, column, ordering, syntax) };
}

/**
 * Gives each list a key that orders lists element by element, with a list before any longer one that it begins. The
 * key is `[`, which keeps lists where their JSON text stands among other values, and then each element's key and a zero byte.
 */
function withListKeys(keys: Column, column: Column, ordering: KeyOrdering, syntax: NumberSyntax): Column {
  const { arena } = column;
  const lists = new Map<number, unknown[]>();
  for (let index = 0; index < column.length; index++) {
    // A list with a cycle has no JSON text, so it is among the faults.
    const value = column.type(index) & (ARRAY | OTHER) && !keys.faults.has(index) ? column.value(index) : undefined;
    if (Array.isArray(value)) lists.set(index, Array.from(value, plainNumber));
  }
  if (lists.size === 0) return keys;
  const elements = sortKeys(Column.of([...lists.values()].flat(), arena), ordering, syntax).keys;
  const ranges = new Map<number, readonly [start: number, end: number]>();
  let next = 0;
  for (const [index, { length }] of lists) {
    let key = "[";
    for (const last = next + length; next < last; next++) key += `${withoutZeroBytes(keyString(elements, next))}\0`;
    const start = arena.allocate(key.length);
    ranges.set(index, [start, start + heap.bytes.write(key, start, "latin1")]);
  }
  const all = Column.ofRanges(
    column.length,
    arena,
    (index) => ranges.get(index)?.[0] ?? keys.start(index),
    (index) => ranges.get(index)?.[1] ?? keys.end(index),
  );
  all.faults = keys.faults;
  return all;
}

function plainNumber(value: unknown): unknown {
  return value instanceof ExactNumber ? parseNumber(value.text) : value;
}

/** Escapes the bytes 0 and 1 with the byte 1, which keeps the order of keys. */
function withoutZeroBytes(key: string): string {
  return key.replaceAll("\x01", "\x01\x02").replaceAll("\0", "\x01\x01");
}

function wholeValueKeys(column: Column, ordering: KeyOrdering, syntax: NumberSyntax): SortKeys {
  if (typeof ordering === "object") return { keys: column.rewrite(EVERY_TYPE, ordering.keyOf, STRING) };
  const isNumeric = ordering === "numeric";
  let text = normalised(isNumeric ? withNulls(column, syntax) : column);
  if (!isNumeric && text.isText) return { keys: text };
  text = text.rewrite(OTHER, keyTextOf);
  if (isNumeric && syntax.acceptsComma) text = text.rewrite(STRING, (value) => withPoint(String(value)));
  const keys = text.copy();
  const room = column.arena.allocate(text.totalLength() + 10 * text.length);
  const types = isNumeric ? EVERY_TYPE : ordering === "by-type" ? NUMBER : 0;
  const found = kernels().numericKeys(keys.address, keys.length, types, syntax.decimalComma ? STRING : 0, room);
  if (ordering !== "lexical" && column.has(OTHER)) placeNotFinite(column, keys);
  return { keys, commaAt: found > 0 ? found - 1 : undefined };
}

/** These follow the keys that `numericKeys` gives numbers: a zero byte, and then from 1 for -Infinity to 5 for Infinity. */
const NOT_FINITE_KEYS: Readonly<Record<string, string>> = { "-Infinity": "\0\x01", Infinity: "\0\x05", NaN: "\0\x06" };

function placeNotFinite(column: Column, keys: Column): void {
  const writer = new CellWriter(keys.address, keys.arena);
  for (let index = 0; index < column.length; index++) {
    const value = column.isOpaque(index) && column.value(index);
    if (isNotFinite(value)) writer.setText(index, NOT_FINITE_KEYS[value], STRING);
  }
}

/** Keys that order declared decimals, dates and times by value; nothing for any other type. */
export function declaredKeys(column: Column, type: LogicalType): Column | undefined {
  if (isWideDecimal(type)) return sortKeys(column, "numeric", {}).keys;
  if (!isTime(type) && type.kind !== "date") return undefined;
  const { keys } = sortKeys(comparable(column, type), "by-type", {});
  // A year before 0 or after 9999 has a sign and six digits, and both signs sort before the digits.
  const isSigned = (index: number): boolean => keys.byteLength(index) > 0 && heap.bytes[keys.start(index)] < ZERO;
  if (!allRows(keys.length).some(isSigned)) return keys;
  const reversed = (year: string): string => `-${String(999_999 + Number(year)).padStart(6, "0")}`;
  return keys.copy({}).rewrite(STRING, (text) =>
    String(text)
      .replace(/^\+/, ":")
      .replace(/^-\d{6}/, reversed),
  );
}

function withPoint(text: string): string {
  return plainDecimal(text) ?? plainDecimal(text, true) ?? text;
}

/** One key that orders records by several in turn. */
export function joinSortKeys(components: readonly { readonly keys: Column; readonly isDescending: boolean }[]): Column {
  return joinKeys(
    components.map(({ keys, isDescending }) => ({ column: keys, flags: isDescending ? KEY_DESCENDING : 0 })),
  );
}

/** A key as a string whose code units are in the same order. */
export function keyString(keys: Column, index: number): string {
  return heap.bytes.latin1Slice(keys.start(index), keys.end(index));
}
