import { LF } from "../../ascii";
import { BASIC_ROW, CELL_BYTES, CELL_NON_ASCII, END, FLAGS, NON_ASCII, NULL, START, STRING, TYPE } from "../../layout";
import { byteAt, copyLoosely, setCell, setWord, word } from "../vectors";

/** Writes a string cell for each chosen row of a table: the bytes between the row's words `from` and `to`. */
export function gatherCells(table: i32, stride: i32, rows: i32, count: i32, from: i32, to: i32, cell: i32): void {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const row = table + word(rows, index) * stride * 4;
    setCell(cell, word(row, from), word(row, to), word(row, FLAGS) & NON_ASCII ? STRING | CELL_NON_ASCII : STRING);
  }
}

/** Makes some cells all alike. */
export function fillCells(cell: i32, count: i32, start: i32, end: i32, type: i32): void {
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) setCell(cell, start, end, type);
}

/** Copies the cells at some indexes. */
export function takeCells(cells: i32, indexes: i32, count: i32, out: i32): void {
  for (let index = 0; index < count; index++, out += CELL_BYTES) {
    v128.store(out, v128.load(cells + word(indexes, index) * CELL_BYTES));
  }
}

/** As `takeCells`, but a negative index gives null, which `text` spells. */
export function takeCellsOrNull(cells: i32, indexes: i32, count: i32, text: i32, out: i32): void {
  for (let index = 0; index < count; index++, out += CELL_BYTES) {
    if (word(indexes, index) < 0) setCell(out, text, text + 4, NULL);
    else v128.store(out, v128.load(cells + word(indexes, index) * CELL_BYTES));
  }
}

/** The union of the TYPE words of some cells. */
export function typesIn(cell: i32, count: i32): i32 {
  let types = 0;
  for (const end = cell + count * CELL_BYTES; cell < end; cell += CELL_BYTES) types |= word(cell, TYPE);
  return types;
}

/** The bytes in some cells. It is a double, because the sum may be more than memory holds. */
export function totalLength(cell: i32, count: i32): f64 {
  let total: i64 = 0;
  for (const end = cell + count * CELL_BYTES; cell < end; cell += CELL_BYTES) {
    total += word(cell, END) - word(cell, START);
  }
  return <f64>total;
}

/** The bytes in the longest of some cells. */
export function longestCell(cell: i32, count: i32): i32 {
  let longest = 0;
  for (const end = cell + count * CELL_BYTES; cell < end; cell += CELL_BYTES)
    longest = max(longest, word(cell, END) - word(cell, START));
  return longest;
}

/** Whether the cells follow each other in memory with one LF after each, so that they can be written without a copy. */
export function areAdjacentLines(cell: i32, count: i32): bool {
  let next = word(cell, START);
  for (const end = cell + count * CELL_BYTES; cell < end; cell += CELL_BYTES) {
    if (word(cell, START) !== next || byteAt(word(cell, END)) !== LF) return false;
    next = word(cell, END) + 1;
  }
  return true;
}

/**
 * For each record, copies the cells of several columns to `out`, and writes a row that spans them without the last
 * `trim` bytes. A part is two words: a column's address, and the bytes from one cell to the next (0 for fixed text).
 */
export function concatCells(parts: i32, partCount: i32, count: i32, out: i32, row: i32, trim: i32): void {
  for (let index = 0; index < count; index++, row += BASIC_ROW * 4) {
    let types = 0;
    setWord(row, START, out);
    for (let part = parts; part < parts + partCount * 8; part += 8) {
      const cell = word(part, 0) + index * word(part, 1);
      const length = word(cell, END) - word(cell, START);
      copyLoosely(out, word(cell, START), length);
      out += length;
      types |= word(cell, TYPE);
    }
    setWord(row, END, out - trim);
    setWord(row, FLAGS, types & CELL_NON_ASCII ? NON_ASCII : 0);
  }
}

/** Gives the type NULL to each string that equals a text. The cell keeps its bytes. */
export function markNulls(cell: i32, count: i32, text: i32, length: i32): void {
  for (const end = cell + count * CELL_BYTES; cell < end; cell += CELL_BYTES) {
    if (word(cell, END) - word(cell, START) !== length || !(word(cell, TYPE) & STRING)) continue;
    if (memory.compare(word(cell, START), text, length) === 0) setWord(cell, TYPE, word(cell, TYPE) ^ STRING ^ NULL);
  }
}
