import { heap } from "../../kernels/instance.js";
import { CELL, CELL_NON_ASCII, END, START, TYPE } from "../../kernels/layout.js";
import { CellWriter } from "../columns/cell-writer.js";
import type { Column } from "../columns/column.js";

/** Why a value does not fit a type. `reason` follows the words `day is "x", which`. */
export interface Misfit {
  readonly reason: string;
  readonly hint?: string;
}

/** Converts one cell that is neither missing nor null. A cell that it leaves alone is right as it is. */
export type Converter = (cells: ConvertedCells, index: number) => Misfit | undefined;

/** A column on its way to another type. The cells of `result` start as copies of those of `source`. */
export class ConvertedCells {
  readonly result: Column;
  hasChanged = false;
  private readonly writer: CellWriter;
  /** Where `place` puts the next cell's bytes. */
  private next = 0;

  /** `source` has no escapes. */
  constructor(readonly source: Column) {
    this.result = source.copy({});
    this.writer = new CellWriter(this.result.address, source.arena);
  }

  /** Gives a cell another type. It keeps its bytes. */
  retag(index: number, type: number): void {
    const old = this.source.type(index);
    if (old & type) return;
    this.hasChanged = true;
    heap.words[(this.result.address >> 2) + index * CELL + TYPE] = type | (old & CELL_NON_ASCII);
  }

  setText(index: number, text: string, type: number): void {
    this.hasChanged = true;
    this.writer.setText(index, text, type);
  }

  /** Gives a cell `length` bytes, which the caller fills with ASCII. `longest` is the most that any cell will ask for. */
  place(index: number, length: number, longest: number, type: number): number {
    this.hasChanged = true;
    this.next ||= this.source.arena.allocate(longest * this.source.length);
    const { words } = heap;
    const cell = (this.result.address >> 2) + index * CELL;
    words[cell + START] = this.next;
    words[cell + END] = this.next + length;
    words[cell + TYPE] = type;
    this.next += length;
    return this.next - length;
  }
}
