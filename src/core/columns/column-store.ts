import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { CELL, CELL_BYTES, END, NULL, OBJECT, OTHER, START, TYPE } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import { isNotFinite, stringify } from "../values/stringify.js";
import type { CellSyntax } from "./column.js";
import { Column } from "./column.js";
import { withJsonContainers } from "./text.js";

/** The cells of a column over many batches, copied into memory of its own. A missing cell is stored as null. */
export class ColumnStore {
  /** Cell 0 is null, and the others are numbered from 1. */
  private length = 1;
  private syntax: CellSyntax = {};
  private hasValues = false;

  constructor(
    private readonly cells: Scratch,
    /** Holds the cells' bytes. It may be shared with other stores. */
    private readonly bytes: Arena,
  ) {
    this.padTo(1, 0);
  }

  /** Stores a column's cells from this number on, after nulls for any cells left out. Returns the bytes that it took. */
  add(given: Column, first: number): number {
    const column = withTexts(withJsonContainers(given.unescaped()));
    const [fault] = column.faults.values();
    if (fault) throw fault;
    if (column.isPresent && !this.hasValues) {
      const { isTable, decimalComma, exactNumbers } = column.syntax;
      this.syntax = { isTable, decimalComma, exactNumbers };
      this.hasValues = true;
    }
    const [before, size] = [this.length, column.totalLength()];
    let out = this.bytes.allocate(size);
    this.padTo(first + column.length);
    const { words } = heap;
    const { copy } = kernels();
    for (let index = 0, cell = (this.cells.address >> 2) + first * CELL; index < column.length; index++, cell += CELL) {
      if (column.isMissing(index)) continue;
      copy(out, column.start(index), column.byteLength(index));
      words[cell + START] = out;
      out += column.byteLength(index);
      words[cell + END] = out;
      words[cell + TYPE] = column.type(index);
    }
    return size + (this.length - before) * CELL_BYTES;
  }

  /** The cells with these numbers. */
  take(numbers: Int32Array, arena: Arena): Column {
    return this.restored(this.cellsAt(numbers, arena));
  }

  /** The cells with these numbers as they are stored, for `restored`. */
  cellsAt(numbers: Int32Array, arena: Arena): Column {
    return this.all(arena).take(numbers, arena);
  }

  /** All cells as they are stored. It is valid until more are added. */
  all(arena: Arena): Column {
    return new Column(this.cells.address, this.length, arena, this.syntax);
  }

  /** Makes a column of stored cells, which it changes. */
  restored({ address, length, arena }: Column): Column {
    const column = new Column(address, length, arena, this.syntax);
    // Only in a table is null written as an empty cell.
    const [start, end] = arena.text("null");
    for (let index = 0; index < length && !this.syntax.isTable && column.has(NULL); index++) {
      if (column.type(index) & NULL) heap.words.set([start, end], (column.address >> 2) + index * CELL);
    }
    return column.resolve((index) => Number(column.text(index)));
  }

  clear(): void {
    this.length = 1;
  }

  private padTo(length: number, from: number = this.length): void {
    const address = this.cells.reserve(length * CELL_BYTES, from * CELL_BYTES);
    kernels().fillCells(address + from * CELL_BYTES, length - from, 0, 0, NULL);
    this.length = length;
  }
}

/** Gives each opaque cell its text. NaN and the infinities stay opaque, and any other value becomes JSON. */
function withTexts(column: Column): Column {
  const texts = column.rewrite(OTHER, (value) => (isNotFinite(value) ? String(value) : stringify(value)), OBJECT);
  for (let index = 0; texts !== column && index < column.length; index++)
    if (column.isOpaque(index) && isNotFinite(column.value(index)))
      heap.words[(texts.address >> 2) + index * CELL + TYPE] = OTHER;
  return texts;
}
