import type { Batch } from "../../core/batch/batch.js";
import { CellWriter } from "../../core/columns/cell-writer.js";
import { Column } from "../../core/columns/column.js";
import { heap } from "../../kernels/instance.js";
import { CELL, END, START, STRING, TYPE } from "../../kernels/layout.js";

/** Columns for fields that were cut out of lines as strings. Where it can, a cell points into its line's own bytes. */
export class LineCells {
  readonly columns: Column[];
  private readonly lines: Column;
  private readonly writers: CellWriter[];
  private index = 0;
  private line = "";
  /** The address of the line if it is ASCII, so that its characters are its bytes, or else -1. */
  private address = -1;
  private searchFrom = 0;

  constructor(batch: Batch<string>, width: number, isTable = false) {
    const { length, arena } = batch;
    this.lines = batch.columns([[]])[0].unescaped();
    const syntax = { decoder: this.lines.syntax.decoder, isTable };
    this.columns = Array.from(
      { length: width },
      () => new Column(Column.missing(length, arena).address, length, arena, syntax),
    );
    this.writers = this.columns.map(({ address }) => new CellWriter(address, arena));
  }

  startLine(index: number, line: string): void {
    this.index = index;
    this.line = line;
    this.address = this.lines.byteLength(index) === line.length ? this.lines.start(index) : -1;
    this.searchFrom = 0;
  }

  /**
   * Sets a field to a part of the line. Any occurrence of the text has the right bytes, and searching for one is several
   * times as fast as having the regular expression report its indices.
   */
  setPart(field: number, text: string | undefined, type: number = STRING): void {
    if (text === undefined) return;
    const { line } = this;
    const at = this.address < 0 ? -1 : line.indexOf(text, this.searchFrom);
    if (at >= 0) this.point(field, at, text.length, type);
    else this.writers[field].setText(this.index, text, type);
  }

  /** As `setPart`, for text with which the line ends. */
  setEnd(field: number, text: string): void {
    if (this.address < 0) this.setValue(field, text);
    else this.point(field, this.line.length - text.length, text.length, STRING);
  }

  setValue(field: number, value: unknown): void {
    this.writers[field].setValue(this.index, value);
  }

  private point(field: number, at: number, length: number, type: number): void {
    const { words } = heap;
    const cell = (this.columns[field].address >> 2) + this.index * CELL;
    words[cell + START] = this.address + at;
    words[cell + END] = this.address + at + length;
    words[cell + TYPE] = type;
    this.searchFrom = at + length;
  }
}
