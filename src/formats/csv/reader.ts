import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import type { Results } from "../../core/batch/batch.js";
import type { SpanLayout } from "../../core/batch/span-block.js";
import { recordTooLong } from "../../core/batch/span-block.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { DataError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { NoteCode } from "../../core/notes/codes.js";
import { type Advice, adviceFor } from "../../core/options/advice.js";
import type { Schema } from "../../core/schema/schema.js";
import type { Position, StageContext } from "../../core/stage/definition.js";
import { Arena } from "../../kernels/arena.js";
import { CR } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { BASIC_ROW, END, START } from "../../kernels/layout.js";
import { RescanPolicy } from "../reading/rescan-policy.js";
import type { Scan } from "../reading/window-reader.js";
import { WINDOW, WindowReader } from "../reading/window-reader.js";
import type { Dialect, TableFormat } from "./dialect.js";
import { asDialect, storeDialect } from "./dialect.js";
import { footerKind } from "./doubts.js";
import { textAfterQuote } from "./header.js";
import type { TableLayout } from "./layout.js";
import { detectLayout } from "./layout.js";
import type { TableSettings } from "./options.js";
import { withRunSettings } from "./parts.js";
import {
  escapedPathNote,
  joinedFiles,
  joinedFilesNote,
  quoteNotClosed,
  quoteTooLong,
  wrongWidth,
} from "./row-faults.js";
import type { Row } from "./rows.js";
import { afterLines, blockOfRow, footerStart, isBlank, rowsIn, scanRows } from "./rows.js";
import { TableBlock } from "./table-block.js";
import { convertedRows, decidedTypes, fieldsOf, type TypesByName, typeFaultsIn, withTypes } from "./typed-rows.js";

/** How many of the lines after an unclosed quote are checked, to tell whether they are separate rows. */
const LINES_TO_CHECK = 3;
/** Only this much of the last row is kept, to see whether it is a footer. */
const LAST_ROW_BYTES = 64;

/** Reads CSV or TSV as objects keyed by the header, or as arrays if there is none. */
export class TableReader extends WindowReader<unknown> {
  private readonly settings: TableSettings;
  private readonly advice: Advice;
  protected override readonly needsBytes: boolean;
  /** One arena holds the dialect for as long as a file is read, and the other each batch's rows. */
  private readonly fileArena = new Arena();
  private readonly arena = new Arena();
  private readonly rescanPolicy = new RescanPolicy();
  private linesToSkip = 0;
  private table: { readonly layout: SpanLayout; readonly dialect: Dialect; readonly stored: number } | undefined;
  private adopted: TableLayout | undefined;
  private headerText: string | undefined;
  private emptyRows = 0;
  private lastRow = "";
  /** The opening quote of the cell within which the last scan ended, as its distance from `at`. */
  private openQuote: number | undefined;
  /** In a part: the types that the main thread inferred. */
  private inheritedTypes: TypesByName | undefined;

  constructor(
    private readonly format: TableFormat,
    options: TableSettings,
    context: StageContext,
  ) {
    super(context);
    this.settings = withRunSettings(options, context.run.settings);
    this.needsBytes = this.settings.header;
    this.advice = adviceFor(this.settings, `parse-${format}`);
  }

  close(): void {
    this.arena.free();
    this.fileArena.free();
  }

  isBetweenRecords(): boolean {
    return this.at === this.stop && this.linesToSkip === 0;
  }

  /** A growing table may stay short for long, so its layout is detected as soon as it has a row. */
  override *suspend(): Scan<unknown> {
    if (!this.table && this.linesToSkip === 0) {
      const { header, headerRows = 1, quote } = this.settings;
      const text = heap.bytes.latin1Slice(this.at, this.stop);
      const end = this.at + (this.format === "csv" && quote === undefined ? lengthOfClosedRows(text) : text.length);
      if (afterLines(this.at, end, (header ? headerRows : 0) + 1) !== undefined) this.detect(end, true);
    }
    yield* super.suspend();
  }

  header(): TableLayout | undefined {
    return this.linesToSkip === 0 && !this.settings.skipFooter ? this.adopted : undefined;
  }

  override position(): Position {
    return { ...super.position(), emptyRows: this.emptyRows };
  }

  endFile(file: string, { emptyRows = 0 }: Position): void {
    if (emptyRows > 0)
      this.context.run.note("SKIPPED_EMPTY_ROWS", `skipped ${counted(emptyRows, "row")} with only empty cells`, {
        file,
      });
  }

  /** The types are inferred once, from the first table. It must have been read before any part is used. */
  assumptions(): TypesByName | undefined {
    const first = asDialect(this.context.run.input.dialects.get(this.format));
    return this.inheritedTypes ?? (first && decidedTypes(first));
  }

  /** That of the first table. */
  schema(): Schema {
    const first = asDialect(this.context.run.input.dialects.get(this.format));
    const fields = first && fieldsOf(withTypes(first, this.inheritedTypes ?? []));
    return { format: this.format, fields: fields ?? [], isOpen: !fields };
  }

  startPart(types: TypesByName | undefined): void {
    this.inheritedTypes = types;
  }

  protected reset(): void {
    const layout = this.origin?.header as TableLayout | undefined;
    this.linesToSkip = this.origin?.midway ? 0 : (this.settings.skipLines ?? 0);
    this.emptyRows = this.origin?.emptyRows ?? 0;
    this.lastRow = "";
    this.table = this.adopted = undefined;
    if (layout) this.adopt(layout);
  }

  protected override mayComplete(from: number): boolean {
    return super.mayComplete(from) && this.rescanPolicy.isWorthScanning(this.stop - this.at);
  }

  protected *scan(isLast: boolean): Scan<unknown> {
    if (isLast && this.at < this.stop) this.endLastLine();
    const { skipFooter } = this.settings;
    const unread = heap.bytes.subarray(this.at, this.stop);
    const end = skipFooter && !this.continues ? this.at + footerStart(unread, skipFooter) : this.stop;
    if (!this.skipLines(end)) return;
    if (!this.table) this.detect(end, isLast);
    if (!this.table || !this.skipLines(end)) return;
    do yield* this.rows(end);
    while (isLast && this.at < end && (yield* this.unclosedQuote(end)));
    if (!isLast || this.continues) return;
    const file = this.origin?.file ?? "input";
    const { columns, delimiter } = this.table.dialect;
    // A table's only row is not its footer, and `--skip-footer 0` says that the last row is data.
    const mayHaveFooter = skipFooter === undefined && columns && (this.record > 2 || this.origin?.midway);
    const footer = mayHaveFooter && footerKind(this.lastRow, delimiter);
    if (footer) {
      this.context.run.note(
        "SUSPECT_FOOTER",
        `the last row looks like ${footer}; to leave it out, use ${this.advice("skip-footer", "1")}`,
        { file },
      );
    }
    if (this.format === "tsv" && mayHaveFooter && !this.settings.keepEmptyRows && /^\t+$/.test(this.lastRow)) {
      const advice = `to leave such rows out, use ${this.advice("skip-footer", "N")}`;
      this.noteOnFile("KEPT_EMPTY_ROWS", `the last row has only empty cells, which in TSV is a record; ${advice}`);
    }
    if (!this.origin?.header) this.endFile(file, this.position());
  }

  protected *overflow(): Scan<unknown> {
    if (this.grow()) return;
    const { maxRecord } = this.context;
    if (!this.table) this.detect(this.stop, true);
    if (!this.table) throw recordTooLong(maxRecord).locate(this.here);
    const before = this.at;
    yield* this.scan(false);
    if (this.at > before) return;
    if (this.openQuote !== undefined) {
      const error = quoteTooLong(maxRecord).locate(this.here);
      const lineEnd = this.rowsResumeAfter(this.at + this.openQuote, this.stop);
      if (lineEnd === undefined) throw error;
      yield this.reject(error, lineEnd);
      return yield* this.scan(false);
    }
    if (this.linesToSkip === 0) {
      const excerpt = heap.bytes.subarray(this.at, this.at + EXCERPT_BYTES);
      yield new BadRecord(recordTooLong(maxRecord).locate(this.here), excerpt, undefined, true);
      this.record++;
      this.linesToSkip = 1;
    }
    this.at = this.stop;
  }

  /** Returns whether all of the lines to be skipped have been read. */
  private skipLines(end: number): boolean {
    for (; this.linesToSkip > 0; this.linesToSkip--) {
      const next = afterLines(this.at, end, 1);
      if (next === undefined) return false;
      this.at = next;
      this.line++;
    }
    return true;
  }

  private detect(end: number, isAll: boolean): void {
    this.arena.reset();
    const opening = { start: this.at, end, isAll, arena: this.arena };
    try {
      const layout = detectLayout(opening, this.format, this.settings);
      if (layout) this.adopt(layout);
      else if (isAll && heap.bytes.subarray(this.at, end).includes('"') && this.format === "csv") {
        throw quoteNotClosed();
      }
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const { code, reason, hint, line = 1 } = error;
      throw new DataError(code, reason, { file: this.origin?.file, line: this.line + line - 1, hint });
    }
  }

  /** Starts to read rows in a layout. At the start of a file, its notes are given and its header is skipped. */
  private adopt(layout: TableLayout): void {
    const { dialect: found, bodyLines, headerText, notes } = layout;
    this.adopted = layout;
    const { dialects } = this.context.run.input;
    if (!dialects.has(this.format)) dialects.set(this.format, found);
    const dialect = withTypes(found, this.assumptions() ?? []);
    this.fileArena.reset();
    // In a single column, a cell may well equal the column's name.
    this.headerText = dialect.width === 1 ? undefined : headerText;
    this.table = {
      dialect,
      layout: { format: this.format, dialect },
      stored: storeDialect(dialect, this.fileArena, this.headerText),
    };
    if (this.origin?.midway) return;
    for (const { line, code, text } of notes) {
      this.context.run.note(code, text, { file: this.origin?.file, line: this.line + this.linesToSkip + line });
    }
    this.linesToSkip += bodyLines;
  }

  private *rows(end: number): Scan<unknown> {
    while (this.table && this.at < end) {
      this.arena.reset();
      const table = this.arena.allocate(MAX_BATCH_ROWS * BASIC_ROW * 4);
      const { count, next, lines, emptyRows, unusual, openQuote } = scanRows(this.at, end, this.table.stored, table);
      const block = new TableBlock({ table, count, start: this.at, end: next, from: this.here }, this.table.layout);
      if (count > 0) yield* this.checked(block);
      this.at = next;
      this.line += lines;
      this.record += count;
      this.emptyRows += emptyRows;
      this.openQuote = openQuote ? openQuote - next : undefined;
      if (unusual) yield* this.unusualRow(unusual, this.table.dialect);
      else if (count < MAX_BATCH_ROWS) return;
    }
  }

  /** The rows of a block, without those that are too long, are not UTF-8 or do not fit the columns' types. */
  private checked(block: TableBlock): Results<unknown> {
    const { maxRecord } = this.context;
    const { count, start, end } = block.extent;
    const last = block.word(count - 1, START);
    this.lastRow = heap.bytes.utf8Slice(last, Math.min(block.word(count - 1, END), last + LAST_ROW_BYTES));
    if (this.format === "tsv" && !block.dialect.noEscapes)
      this.noteOnFile("SUSPECT_ESCAPES", escapedPathNote(start, end, this.advice));
    const faults = typeFaultsIn(block, this.arena);
    for (let row = 0; row < count && !block.isValid(maxRecord); row++) {
      const fault = block.fault(row, maxRecord);
      if (fault) faults.set(row, fault);
    }
    return convertedRows(block, faults, this.arena);
  }

  private *unusualRow(row: Row, dialect: Dialect): Scan<unknown> {
    const text = heap.bytes.utf8Slice(row.start, Math.min(row.end, row.start + WINDOW));
    const fits = !row.isBad && (row.width === dialect.width || dialect.ragged);
    if (text[0] === "\ufeff" && text.slice(1) === this.headerText) {
      yield this.reject(joinedFiles().locate(this.here), row.next);
    } else if (dialect.width !== 1 && isBlank(row)) {
      this.skipTo(row.next);
    } else if (fits) {
      this.noteOnFile("JOINED_FILES", joinedFilesNote(text, this.headerText));
      yield* this.checked(blockOfRow(row, dialect, this.here, this.arena));
      this.record++;
      this.skipTo(row.next);
    } else {
      const table = { format: this.format, width: dialect.width, hasHeader: this.settings.header };
      const error = row.isBad ? textAfterQuote() : wrongWidth(row.width, text, this.record === 1, table);
      yield this.reject(error.locate(this.here), this.rowsResumeAfter(row.start, row.next) ?? row.next);
    }
  }

  /** Rejects the row in which the file ended. Returns whether rows follow it. */
  private *unclosedQuote(end: number): Generator<BadRecord, boolean> {
    const next = this.rowsResumeAfter(this.at + (this.openQuote ?? 0), end);
    yield this.reject(quoteNotClosed().locate(this.here), next ?? end);
    return next !== undefined;
  }

  /** A stray opening quote makes the next lines part of its cell. If they are valid rows, this returns where they start. */
  private rowsResumeAfter(from: number, end: number): number | undefined {
    const dialect = this.table?.dialect;
    const next = afterLines(from, end, 1);
    for (let line = 0, at = next; dialect && at !== undefined && line < LINES_TO_CHECK; line++) {
      const lineEnd = afterLines(at, end, 1);
      const [row] = rowsIn(at, lineEnd ?? at, dialect, this.arena);
      if (row && !row.isBad && row.width === dialect.width) return next;
      at = lineEnd;
    }
    return undefined;
  }

  /** Rejects the text from `at` to the start of another line. */
  private reject(error: DataError, next: number): BadRecord {
    const text = heap.bytes.subarray(this.at, next - (heap.bytes[next - 2] === CR ? 2 : 1));
    this.skipTo(next);
    this.record++;
    return new BadRecord(error, text);
  }

  private noteOnFile(code: NoteCode, message: string | undefined): void {
    if (message) this.context.run.note(code, message, { file: this.origin?.file ?? "input" });
  }
}

/** The length of CSV text without a last row in which a quoted cell is still open. The delimiter is not known yet. */
function lengthOfClosedRows(text: string): number {
  let length = 0;
  for (const { 0: token, index } of text.matchAll(/(?<=^|[,;|\t\n])"[^"]*(?:""[^"]*)*"?|\n/g))
    if (token === "\n") length = index + 1;
  return length;
}
