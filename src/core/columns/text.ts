import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  ARRAY,
  BASIC_ROW,
  BOOLEAN,
  CELL,
  CELL_BYTES,
  CELL_DEFERRED,
  CELL_NON_ASCII,
  END,
  MISSING,
  NULL,
  NUMBER,
  OBJECT,
  OTHER,
  START,
  STRING,
  TYPE,
} from "../../kernels/layout.js";
import { MIB } from "../options/sizes.js";
import { isObject } from "../values/fields.js";
import { isOrdinary, stringify, textOf } from "../values/stringify.js";
import type { AsciiDecoder } from "./ascii-decoder.js";
import { CellWriter } from "./cell-writer.js";
import { Column } from "./column.js";
import { allRows } from "./rows.js";

/** JSON writes a control character as six bytes. */
const MAX_ESCAPE_GROWTH = 6;
/** A batch that might need more room than this is written from values, which takes only the room that it needs. */
const MAX_OUTPUT = 256 * MIB;

/** Each string as it is, and each other value as JSON. Missing cells stay missing, and OTHER cells stay so. */
export function normalised(column: Column): Column {
  const text = normalisedContainers(column, false);
  return column.syntax.isTable ? text.rewrite(NULL | BOOLEAN, stringify) : text;
}

/** The columns as text, for a template; nothing if a record lacks one or must be built. */
export function completeText(columns: readonly Column[] | undefined): Column[] | undefined {
  const texts = columns?.map(normalised);
  return texts?.some((text) => text.has(MISSING | OTHER) || text.faults.size > 0) ? undefined : texts;
}

/** The cells of several columns joined for each record, with any fixed text between them. */
export function concatenated(parts: readonly (string | Column)[], count: number, arena: Arena, after = ""): Column {
  return gather({ table: concatenate(parts, after, count, arena).table, stride: BASIC_ROW }, allRows(count), arena);
}

function normalisedContainers(column: Column, keepsSpelling: boolean): Column {
  const plain = column.unescaped();
  if (plain.syntax.isNormal || !plain.has(NUMBER | ARRAY | OBJECT)) return plain;
  if (column.syntax.decimalComma) return plain.rewrite(NUMBER, stringify);
  const copy = plain.copy();
  kernels().normaliseCells(copy.address, copy.length, +keepsSpelling);
  return copy.rewrite(CELL_DEFERRED, stringify);
}

/**
 * Serialises records as JSON objects, each followed in memory by an LF. With `omitsEmpty`, a record that has none of
 * the fields is a missing cell. It gives nothing if the records must be built to be serialised.
 */
export function jsonObjects(
  names: readonly string[],
  columns: readonly Column[],
  omitsEmpty = false,
): Column | undefined {
  const [{ arena, length }] = columns;
  const texts = columns.map((column) => normalisedContainers(column, column.syntax.isTable === true));
  if (texts.some((text) => text.has(OTHER) || text.faults.size > 0)) return undefined;
  const keys = names.map((name) => `${JSON.stringify(name)}:`);
  let [key, keysEnd] = arena.text(keys.join(""));
  // Besides its key, a member has a comma and either two quotes or a literal of up to five letters.
  const overhead = (keysEnd - key + keys.length * 6 + 3) * length;
  const room = texts.reduce((sum, text) => sum + text.totalLength() * MAX_ESCAPE_GROWTH, overhead);
  if (room > MAX_OUTPUT) return undefined;
  const members = keys.flatMap((text, index) => {
    const size = Buffer.byteLength(text);
    key += size;
    return [key - size, size, texts[index].address];
  });
  const objects = Column.allocate(length, arena);
  kernels().writeJsonObjects(
    arena.words(members),
    keys.length,
    length,
    +omitsEmpty,
    arena.allocate(room),
    objects.address,
  );
  return objects;
}

/**
 * Serialises arrays as JSON. Each starts at the item that its offset names, and ends where the next offset is. The offsets lie
 * in kernel memory. It gives nothing if the items must be built to be serialised.
 */
export function jsonArrays(items: Column, offsets: Int32Array): Column | undefined {
  const { arena } = items;
  const texts = normalisedContainers(items, false);
  if (texts.has(OTHER) || texts.faults.size > 0) return undefined;
  const count = offsets.length - 1;
  // An item has a comma and either two quotes or a literal of up to five letters. Only strings have escapes.
  const room = texts.totalLength() * (texts.has(STRING) ? MAX_ESCAPE_GROWTH : 1) + items.length * 6 + count * 2;
  if (room > MAX_OUTPUT) return undefined;
  const arrays = Column.allocate(count, arena, { isNormal: true });
  kernels().writeJsonArrays(texts.address, offsets.byteOffset, count, arena.allocate(room), arrays.address);
  return arrays;
}

/** Where joined cells lie: a table with a row for each record, and the bytes of all. */
export interface Concatenated {
  readonly table: number;
  readonly count: number;
  readonly start: number;
  readonly end: number;
}

/** Joins fixed text and the cells of columns for each record. `after` follows each record but is no part of it. */
export function concatenate(
  parts: readonly (string | Column)[],
  after: string,
  count: number,
  arena: Arena,
): Concatenated {
  let size = 0;
  const descriptors = [...parts, after].flatMap((part) => {
    if (typeof part !== "string") {
      size += part.totalLength();
      return [part.address, CELL_BYTES];
    }
    const [start, end] = arena.text(part);
    size += (end - start) * count;
    return end === start ? [] : [arena.words([start, end, end - start > part.length ? CELL_NON_ASCII : 0]), 0];
  });
  const table = arena.allocate(count * BASIC_ROW * 4);
  const start = arena.allocate(size);
  kernels().concatCells(
    arena.words(descriptors),
    descriptors.length / 2,
    count,
    start,
    table,
    Buffer.byteLength(after),
  );
  return { table, count, start, end: start + size };
}

/** The bytes of the cells with an LF after each. They are copied only if they do not lie that way already. */
export function joinedLines(column: Column): Buffer {
  const { address, length, arena } = column;
  const { start, end } = kernels().areAdjacentLines(address, length)
    ? { start: column.start(0), end: column.end(length - 1) + 1 }
    : concatenate([column], "\n", length, arena);
  return heap.bytes.subarray(start, end);
}

/** A string cell for each of some rows of a table: the bytes between two of its words. */
export function gather(
  { table, stride, decoder }: { readonly table: number; readonly stride: number; readonly decoder?: AsciiDecoder },
  rows: Int32Array,
  arena: Arena,
  from: number = START,
  to: number = END,
): Column {
  const column = Column.allocate(rows.length, arena, { decoder });
  kernels().gatherCells(table, stride, arena.words(rows), rows.length, from, to, column.address);
  return column;
}

/** The column with JSON text in the cells of plain arrays and objects, so that writers need not build their records. */
export function withJsonContainers(column: Column): Column {
  if (!column.has(OTHER)) return column;
  const copy = column.copy();
  const writer = new CellWriter(copy.address, column.arena);
  for (let index = 0; index < column.length; index++) {
    const value = column.isOpaque(index) && column.value(index);
    if (isObject(value) && isOrdinary(value, 0))
      writer.setText(index, JSON.stringify(value), Array.isArray(value) ? ARRAY : OBJECT);
  }
  return copy;
}

/** A table's typed cells as the text that they were read as, so that `1.1` and `1.10` stay apart. */
export function asSpelled(column: Column): Column {
  if (!column.syntax.isTable || !column.has(NUMBER | BOOLEAN)) return column;
  const copy = column.copy(column.syntax);
  const { words } = heap;
  for (let index = 0, at = (copy.address >> 2) + TYPE; index < copy.length; index++, at += CELL) {
    if (words[at] & (NUMBER | BOOLEAN)) words[at] = (words[at] & ~(NUMBER | BOOLEAN)) | STRING;
  }
  return copy;
}

/** As `normalised`, but every value has text, and a table's cells keep theirs. A value that JSON cannot hold is a fault. */
export function textsOf(column: Column, textOfOpaque: (value: unknown) => string = textOf): Column {
  return normalised(asSpelled(column)).rewrite(OTHER, textOfOpaque, STRING);
}
