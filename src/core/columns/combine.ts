import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";
import { CELL_BYTES } from "../../kernels/layout.js";
import { Column, type NumberVector } from "./column.js";
import { DictionaryColumn } from "./dictionary-column.js";
import { VectorColumn } from "./vector-column.js";

/** One column after another, as a dictionary or a vector if all of them are. Their cells must be normal, with no escapes. */
export function appended(columns: readonly Column[], arena: Arena): Column {
  if (columns.length === 1) return columns[0];
  const length = columns.reduce((sum, column) => sum + column.length, 0);
  const entries = columns[0]?.dictionary?.entries;
  if (entries && columns.every(({ dictionary }) => dictionary?.entries === entries)) {
    const parts = columns.flatMap(({ dictionary }) => dictionary?.codes ?? []);
    return new DictionaryColumn({ codes: joinInto(arena.int32s(length), parts), entries }, arena);
  }
  const vectors = columns.flatMap(({ vector }) => vector ?? []);
  if (vectors.length === columns.length && vectors.every(({ validity }) => !validity)) {
    const parts = vectors.map(({ values }) => values);
    const areIntegers = vectors.every((vector) => vector.areIntegers);
    return new VectorColumn({ values: joinInto(arena.float64s(length), parts), areIntegers }, arena);
  }
  const address = arena.allocate(length * CELL_BYTES);
  const owners = new Int32Array(length);
  const starts: number[] = [];
  let start = 0;
  for (const [owner, column] of columns.entries()) {
    kernels().move(address + start * CELL_BYTES, column.address, column.length * CELL_BYTES);
    owners.fill(owner, start, start + column.length);
    starts.push(start);
    start += column.length;
  }
  const valueAt = (index: number): unknown => columns[owners[index]].value(index - starts[owners[index]]);
  return new Column(address, length, arena, { isNormal: true }, valueAt);
}

/** Copies arrays one after another into a longer one. All of them lie in kernel memory. */
export function joinInto<Whole extends ArrayBufferView>(whole: Whole, parts: readonly Whole[]): Whole {
  let to = whole.byteOffset;
  for (const { byteOffset, byteLength } of parts) {
    kernels().move(to, byteOffset, byteLength);
    to += byteLength;
  }
  return whole;
}

/** As `column.take`, for a column with no nulls, but the index -1 gives null. The indexes lie in kernel memory. */
export function takeOrNull(column: Column, indexes: Int32Array, arena: Arena): Column {
  const { length } = indexes;
  const { dictionary } = column;
  if (dictionary) {
    const codes = arena.int32s(length);
    kernels().takeWords(dictionary.codes.byteOffset, indexes.byteOffset, length, codes.byteOffset);
    return new DictionaryColumn({ codes, entries: dictionary.entries }, arena);
  }
  if (column.vector) return new VectorColumn(numbersOrNull(column.vector, indexes, arena), arena);
  const address = arena.allocate(length * CELL_BYTES);
  kernels().takeCellsOrNull(column.address, indexes.byteOffset, length, arena.text("null")[0], address);
  const valueAt = column.reader();
  return new Column(address, length, arena, column.syntax, (at) => (indexes[at] < 0 ? null : valueAt(indexes[at])));
}

function numbersOrNull({ values, areIntegers }: NumberVector, indexes: Int32Array, arena: Arena): NumberVector {
  const taken = { values: arena.float64s(indexes.length), validity: arena.uint8s(indexes.length), areIntegers };
  kernels().lookUpDoubles(indexes.byteOffset, indexes.length, values.byteOffset, taken.values.byteOffset);
  kernels().markValid(indexes.byteOffset, indexes.length, taken.validity.byteOffset);
  return taken;
}
