import { isUtf8 } from "node:buffer";
import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import { MAX_BATCH_ROWS } from "../../core/batch/block.js";
import { notUtf8, recordTooLong } from "../../core/batch/span-block.js";
import { DataError, describePlace, describeValue } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { StageContext } from "../../core/stage/definition.js";
import { type Fields, setField } from "../../core/values/fields.js";
import { LF } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { RecordBuffer } from "../reading/record-buffer.js";
import { RescanPolicy } from "../reading/rescan-policy.js";
import { type Scan, WINDOW, WindowReader } from "../reading/window-reader.js";
import type { Dialect, TableFormat } from "./dialect.js";
import { cellsOf, RowFinder } from "./rows.js";
import { SAMPLE_LINES, sniff } from "./sniff.js";

export interface TableSettings {
  readonly header: boolean;
  readonly delimiter?: string;
  readonly skipLines?: number;
}

/** A row's addresses in the window, and why it cannot be used. */
interface Row {
  readonly start: number;
  readonly end: number;
  readonly next: number;
  readonly text: string;
  readonly fault?: DataError;
}

const BEYOND_ASCII = /[\x80-\xff]/;

/** Reads CSV or TSV as objects keyed by the header, or as arrays if there is none. */
export class TableReader extends WindowReader<unknown> {
  private readonly buffered: RecordBuffer<unknown>;
  private readonly rescanPolicy = new RescanPolicy();
  private linesToSkip = 0;
  /** Known once the first lines have been seen; then the columns; and the number of cells that every row must have. */
  private dialect: Dialect | undefined;
  private width = 0;
  private emptyRows = 0;

  constructor(
    private readonly format: TableFormat,
    private readonly settings: TableSettings,
    context: StageContext,
  ) {
    super(context);
    this.buffered = new RecordBuffer(format);
  }

  protected reset(): void {
    this.linesToSkip = this.settings.skipLines ?? 0;
    this.dialect = undefined;
    this.width = 0;
    this.emptyRows = 0;
  }

  protected override mayComplete(from: number): boolean {
    return super.mayComplete(from) && this.rescanPolicy.isWorthScanning(this.stop - this.at);
  }

  protected *scan(isLast: boolean): Scan<unknown> {
    if (isLast && this.at < this.stop) this.endLastLine();
    for (; this.linesToSkip > 0 && this.find(LF) >= 0; this.linesToSkip--) this.skipTo(this.find(LF) + 1);
    const text = heap.bytes.latin1Slice(this.at, this.stop);
    const base = this.at;
    if (this.linesToSkip === 0) this.dialect ??= this.findLayout(text, isLast);
    if (!this.dialect) return;
    const finder = new RowFinder(text, this.dialect.delimiter, this.format);
    for (let rows = this.nextRows(finder, text, base); rows.length > 0; rows = this.nextRows(finder, text, base)) {
      yield* this.records(rows, this.dialect.delimiter);
    }
    if (!isLast) return;
    if (this.at < this.stop) {
      const error = this.error(
        "a quote is opened and never closed",
        "Close it, and write a quote within a cell as two.",
      );
      yield new BadRecord(error, heap.bytes.subarray(this.at, this.stop - 1));
    }
    if (this.emptyRows > 0)
      this.context.note(
        `${this.here.file ?? "input"}: passed over ${counted(this.emptyRows, "row")} with only empty cells`,
      );
  }

  protected *overflow(): Scan<unknown> {
    if (this.grow()) return;
    const error = recordTooLong(this.context.maxRecord).locate(this.here);
    const excerpt = heap.bytes.subarray(this.at, this.at + EXCERPT_BYTES);
    // With a quote in it, there is no telling where the next row begins.
    if (this.width === 0 || (this.format === "csv" && this.find('"') >= 0)) throw error;
    if (this.linesToSkip === 0) yield new BadRecord(error, excerpt, undefined, true);
    if (this.linesToSkip === 0) this.record++;
    this.linesToSkip = 1;
    this.at = this.stop;
  }

  /** Reads Excel's `sep=` line and skips a title. Gives nothing until enough lines have come. */
  private findLayout(text: string, isLast: boolean): Dialect | undefined {
    const lines = text.split("\n", SAMPLE_LINES + 1);
    if (lines.length <= SAMPLE_LINES && !isLast && text.length < WINDOW) return undefined;
    const named = this.format === "csv" ? /^"?sep=([^"\r\n\x80-\xff])"?\r?\n/i.exec(text) : null;
    const sample = text.slice(named?.[0].length, lines.slice(0, SAMPLE_LINES).join("\n").length + 1).slice(0, WINDOW);
    const { header, skipLines } = this.settings;
    const { delimiter, titleLength } = sniff(
      sample,
      this.format,
      this.settings.delimiter ?? named?.[1],
      header && skipLines === undefined,
    );
    if (named) this.skipTo(this.at + named[0].length);
    if (titleLength > 0) {
      const title = describeValue(heap.bytes.utf8Slice(this.at, this.at + titleLength).trim());
      this.note(`passed over the title ${title}; --skip-lines 0 reads it as the header`);
      this.skipTo(this.at + titleLength);
    }
    return { delimiter };
  }

  private nextRows(finder: RowFinder, text: string, base: number): Row[] {
    const rows: Row[] = [];
    const { maxRecord } = this.context;
    for (let from = this.at - base; rows.length < MAX_BATCH_ROWS; ) {
      const extent = finder.rowAt(from);
      if (!extent) break;
      const [start, end] = [base + from, base + extent.end];
      let row = text.slice(from, extent.end);
      let fault = end - start > maxRecord ? recordTooLong(maxRecord) : undefined;
      if (BEYOND_ASCII.test(row)) {
        if (isUtf8(heap.bytes.subarray(start, end))) row = heap.bytes.utf8Slice(start, end);
        else fault ??= notUtf8();
      }
      if (extent.isBad) {
        fault ??= new DataError("BAD_CSV", "text follows a closing quote", {
          hint: "Quote the whole cell, and write a quote within it as two.",
        });
      }
      rows.push({ start, end, next: base + extent.next, text: fault ? "" : row, fault });
      from = extent.next;
    }
    return rows;
  }

  private *records(rows: readonly Row[], delimiter: string): Scan<unknown> {
    const table = cellsOf(
      rows.map(({ text }) => text),
      delimiter,
      this.format,
    );
    for (const [index, { start, end, next, text, fault }] of rows.entries()) {
      const cells = table[index];
      const isEmpty = !fault && this.isEmpty(text, cells);
      if (this.width === 0 && !isEmpty) {
        // Nothing can be read without the header.
        if (fault && this.settings.header) throw fault.locate(this.here);
        if (!fault) this.begin(cells, text, delimiter);
        if (this.settings.header) {
          this.skipTo(next);
          continue;
        }
      }
      if (fault || (cells.length !== this.width && !isEmpty)) {
        yield this.buffered.take(this.here, this.dialect);
        yield new BadRecord(fault?.locate(this.here) ?? this.ragged(cells.length), heap.bytes.subarray(start, end));
      } else if (!isEmpty) this.buffered.add(this.recordOf(cells), text, this.line);
      if (!isEmpty) this.record++;
      this.skipTo(next);
    }
    yield this.buffered.take(this.here, this.dialect);
  }

  /** TSV has no other way to write a record of empty cells, so there one that has the right number of them counts. */
  private isEmpty(text: string, cells: readonly string[]): boolean {
    if (cells.length === 1) return this.width === 1 ? text === "" && this.format === "csv" : text.trim() === "";
    if (text.length >= cells.length || (this.format === "tsv" && cells.length === this.width)) return false;
    this.emptyRows++;
    return true;
  }

  private begin(cells: readonly string[], text: string, delimiter: string): void {
    this.width = cells.length;
    if (this.format === "tsv") this.noteIfCsv(cells);
    if (this.settings.header) {
      // Blanks within quotes are meant.
      const names = cells.map((cell) =>
        text.includes(`"${cell.replaceAll('"', '""')}"`) ? cell : cell.replace(/^ +| +$/g, ""),
      );
      const columns = this.distinct(names);
      this.dialect = { delimiter, columns, header: columns.every((name, at) => name === cells[at]) ? text : undefined };
    }
    const { dialects } = this.context.run;
    if (!dialects.has(this.format)) dialects.set(this.format, this.dialect);
  }

  /** Spreadsheets save CSV under a TSV name, which is valid TSV but not what was meant. */
  private noteIfCsv(cells: readonly string[]): void {
    if (cells.length === 1 && /[,;|]/.test(cells[0])) {
      this.note("there is no tab, so this is one column; if it is CSV, read it with --from csv");
    } else if (cells.every((cell) => /^".*"$/.test(cell))) {
      this.note("quotes are part of the text in TSV; if they only wrap the cells, read it with --from csv");
    }
  }

  private distinct(names: readonly string[]): string[] {
    const taken = new Set(names);
    const uses = new Map<string, number>();
    return names.map((name) => {
      let number = (uses.get(name) ?? 0) + 1;
      while (number > 1 && taken.has(`${name}_${number}`)) number++;
      uses.set(name, number);
      if (number === 1) return name;
      taken.add(`${name}_${number}`);
      this.note(`the column name ${describeValue(name)} is repeated; this one is now ${name}_${number}`);
      return `${name}_${number}`;
    });
  }

  private recordOf(cells: string[]): unknown {
    const columns = this.dialect?.columns;
    if (!columns) return cells;
    const record: Fields = {};
    for (let index = 0; index < columns.length; index++) setField(record, columns[index], cells[index]);
    return record;
  }

  private ragged(count: number): DataError {
    const first = this.settings.header ? "header" : "first row";
    const hint =
      this.record === 1
        ? `If a title stands above the ${first}, use parse-${this.format} --skip-lines N; for another separator, --delimiter.`
        : "Mend the row, or set such rows aside with --rejects.";
    return this.error(`the row has ${counted(count, "cell")}, but the ${first} has ${this.width}`, hint);
  }

  private error(reason: string, hint: string): DataError {
    return new DataError("BAD_CSV", reason, { ...this.here, hint });
  }

  private note(message: string): void {
    this.context.note(`${describePlace(this.here)}: ${message}`);
  }
}
