import type { ParquetType } from "hyparquet";
import { Column } from "../../core/columns/column.js";
import { numbersIn } from "../../core/columns/numbers.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { BOOLEAN, CELL, END, START, STRING } from "../../kernels/layout.js";
import { LENGTH_BYTES } from "./data-page.js";
import { load, newOutput } from "./libraries.js";

/** Below this length, a loop copies faster than a call does. */
const SHORT_VALUE = 32;
const HALF = 2 ** 32;

/** The bytes of values that `stored` gave, none of which is null. */
export function cellsOfValues(type: ParquetType | undefined, values: readonly unknown[], arena: Arena): Column {
  const fixed = <Value>(size: number, write: (view: DataView, at: number, value: Value) => void): Column => {
    const start = arena.allocate(values.length * size);
    const view = new DataView(heap.bytes.buffer);
    for (let index = 0; index < values.length; index++) write(view, start + index * size, values[index] as Value);
    return slices(start, size, values.length, arena);
  };
  if (type === "BOOLEAN") return fixed<boolean>(1, (view, at, value) => view.setUint8(at, +value));
  if (type === "DOUBLE") return fixed<number>(8, (view, at, value) => view.setFloat64(at, value, true));
  if (type === "INT64") return fixed<bigint>(8, (view, at, value) => view.setBigInt64(at, value, true));
  if (type === "BYTE_ARRAY") return Column.of(values, arena);
  // A decimal is big-endian.
  return fixed<bigint>(16, (view, at, value) => {
    view.setBigInt64(at, value >> 64n);
    view.setBigInt64(at + 8, value);
  });
}

/** As `cellsOfValues`, with no JavaScript value for each cell; nothing if the values must be checked one by one. */
export function cellsOfColumn(type: ParquetType | undefined, column: Column): Column | undefined {
  const { length, arena, hasComposite, syntax } = column;
  if (hasComposite) return undefined;
  // A string that cannot be unescaped, because it has half of a surrogate pair, is no longer text.
  if (type === "BYTE_ARRAY") return column.unescaped().isText ? column.unescaped() : undefined;
  if ((type !== "INT64" && type !== "DOUBLE") || column.has(BOOLEAN | STRING) || syntax.exactNumbers) return undefined;
  const { values, bigints, faults } = numbersIn(column, {}, () => undefined);
  if (bigints.size > 0 || faults.size > 0) return undefined;
  // Each double is replaced by the two halves of its integer.
  const halves = new Int32Array(values.buffer, values.byteOffset, length * 2);
  for (let index = 0; index < length && type === "INT64"; index++) {
    const value = values[index];
    if (!Number.isSafeInteger(value)) return undefined;
    halves[index * 2] = value;
    halves[index * 2 + 1] = Math.floor(value / HALF);
  }
  return slices(values.byteOffset, 8, length, arena);
}

function slices(start: number, size: number, count: number, arena: Arena): Column {
  return Column.ofRanges(
    count,
    arena,
    (index) => start + index * size,
    (index) => start + (index + 1) * size,
  );
}

/** Some keys of a `KeyTable` in Parquet's PLAIN encoding. The bytes are valid until the keys' arena is used again. */
export function plainBytes(type: ParquetType, keys: Column, ids: Int32Array): Uint8Array {
  if (type === "BOOLEAN") {
    const out = newOutput();
    const booleans = Array.from(ids, (id) => heap.bytes[keys.start(id)] === 1);
    load("hyparquet-writer/src/plain.js").writePlain(out, booleans, type, undefined);
    return out.getBytes();
  }
  const prefix = type === "BYTE_ARRAY" ? LENGTH_BYTES : 0;
  let size = ids.length * prefix;
  for (let index = 0; index < ids.length; index++) size += keys.byteLength(ids[index]);
  const first = keys.arena.allocate(size);
  const { bytes, words } = heap;
  const view = new DataView(bytes.buffer);
  for (let index = 0, at = first; index < ids.length; index++) {
    const cell = (keys.address >> 2) + ids[index] * CELL;
    const start = words[cell + START];
    const length = words[cell + END] - start;
    if (prefix > 0) view.setUint32(at, length, true);
    at += prefix;
    // A key starts at a multiple of four and is padded to one. The arena leaves room for the bytes copied too many.
    if (length > SHORT_VALUE) bytes.copyWithin(at, start, start + length);
    else for (let done = 0; done < length; done += 4) view.setInt32(at + done, words[(start + done) >> 2], true);
    at += length;
  }
  return bytes.subarray(first, first + size);
}

/** The least and the greatest of some numbers. There is none if one is NaN, since readers disagree on its order. */
export function rangeOf(
  type: ParquetType,
  cells: Column,
): { min_value: number | bigint; max_value: number | bigint } | undefined {
  if ((type !== "INT64" && type !== "DOUBLE") || cells.length === 0) return undefined;
  const view = new DataView(heap.bytes.buffer);
  const read = (index: number): number | bigint =>
    type === "INT64" ? view.getBigInt64(cells.start(index), true) : view.getFloat64(cells.start(index), true);
  let [least, greatest] = [read(0), read(0)];
  for (let index = 0; index < cells.length; index++) {
    const value = read(index);
    if (Number.isNaN(value)) return undefined;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  // The format asks that a range which ends at zero include both signs of it.
  return { min_value: least === 0 ? -0 : least, max_value: greatest === 0 ? 0 : greatest };
}
