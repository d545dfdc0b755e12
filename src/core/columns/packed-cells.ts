import { heap } from "../../kernels/instance.js";
import { CELL, END, NULL, START, TYPE } from "../../kernels/layout.js";
import { type Arena, Column } from "./column.js";
import { concatenated } from "./text.js";

// The cells of one record as a run of bytes: the length and type of each, and then the text of each.

const HEAD_BYTES = 8;

/** One cell for each record that holds its cells of all the columns. */
export function packedCells(columns: readonly Column[], length: number, arena: Arena): Column {
  const heads = new Int32Array(length * columns.length * 2);
  for (const [at, column] of columns.entries()) {
    for (let index = 0, head = 2 * at; index < length; index++, head += 2 * columns.length) {
      heads[head] = column.byteLength(index);
      heads[head + 1] = column.type(index);
    }
  }
  return concatenated([Column.ofSlices(new Uint8Array(heads.buffer), length, arena), ...columns], length, arena);
}

/** The columns again, from the address of each record's bytes. The address 0 gives nulls. */
export function unpackedCells(addresses: readonly number[], width: number, arena: Arena): Column[] {
  const columns = Array.from({ length: width }, () => Column.allocate(addresses.length, arena));
  const { bytes, words } = heap;
  for (const [index, address] of addresses.entries()) {
    for (let at = 0, text = address && address + width * HEAD_BYTES; at < width; at++) {
      const cell = (columns[at].address >> 2) + index * CELL;
      words[cell + START] = text;
      text += address && bytes.readInt32LE(address + at * HEAD_BYTES);
      words[cell + END] = text;
      words[cell + TYPE] = address ? bytes.readInt32LE(address + at * HEAD_BYTES + 4) : NULL;
    }
  }
  return columns;
}
