import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import { Batch } from "../../core/batch/batch.js";
import { recordTooLong, type Start } from "../../core/batch/span-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { DataError } from "../../core/errors/errors.js";
import type { StageContext } from "../../core/stage/definition.js";
import { CR, GREATER, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  BASES,
  BASES_END,
  END,
  LINE,
  NO_FAULT,
  RESULT_FAULT,
  RESULT_FAULT_AT,
  RESULT_LINES,
  RESULT_OUT,
  RESULT_STOP,
  SEQUENCE_ROW,
} from "../../kernels/layout.js";
import { type Scan, WindowReader } from "../reading/window-reader.js";
import { badBase, notFasta } from "./errors.js";
import type { FastaRecord } from "./sequence-block.js";
import { SequenceBlock } from "./sequence-block.js";

const BLANK_OR_COMMENT = /^(?:[ \t\r]*$|;)/;

/** Reads FASTA through the kernels. A record larger than the window goes out in pieces, each with the header. */
export class FastaReader extends WindowReader<FastaRecord> {
  protected override readonly terminator: number = GREATER;
  private readonly table = this.context.scratch();
  private readonly out = this.context.scratch();
  /** `preamble` is before the first header; `skipping` is within a bad record too long to keep. */
  private state: "preamble" | "records" | "pieces" | "skipping" = "preamble";
  /** The record that is being emitted in pieces. Its header stays at the start of `out`. */
  private large = { from: this.here, headerLength: 0, opens: true, atLineStart: true };
  /** What is wrong with the record at `at`, if the last scan found it bad but did not find its end. */
  private fault: DataError | undefined;

  constructor(
    private readonly comments: boolean,
    context: StageContext,
  ) {
    super(context);
  }

  protected reset(): void {
    this.state = "preamble";
  }

  protected *scan(isLast: boolean): Scan<FastaRecord> {
    this.fault = undefined;
    if (isLast) this.endLastLine();
    if (this.state === "preamble") yield* this.preamble(isLast);
    if (this.state === "pieces") yield* this.piece(isLast);
    if (this.state === "skipping") this.skip(isLast);
    while (this.state === "records" && this.at < this.stop) {
      const table = this.table.reserve(MAX_BATCH_ROWS * SEQUENCE_ROW * 4);
      const start = this.out.reserve(this.stop - this.at);
      const count = kernels().scanFasta(this.at, this.stop, +isLast, +this.comments, start, table, MAX_BATCH_ROWS);
      const { [RESULT_STOP]: next, [RESULT_LINES]: lines, [RESULT_OUT]: end } = heap.words;
      const faultAt = heap.words[RESULT_FAULT] === NO_FAULT ? 0 : heap.words[RESULT_FAULT_AT];
      yield new Batch(new SequenceBlock({ table, count, start, end, from: this.here }, "fasta"), allRows(count));
      this.at = next;
      this.line += lines;
      this.record += count;
      if (faultAt ? !(yield* this.refuse(this.baseFault(faultAt), isLast)) : count < MAX_BATCH_ROWS) return;
    }
  }

  protected *overflow(): Scan<FastaRecord> {
    const lf = this.find(LF);
    if (this.state === "pieces" || lf < 0) {
      // One header or comment line fills the window.
      if (this.grow()) return;
      throw recordTooLong(this.context.maxRecord).locate(this.here);
    }
    if (this.fault) return yield this.abandon(this.fault);
    const headerLength = lf - (this.at + 1) - (heap.bytes[lf - 1] === CR ? 1 : 0);
    kernels().move(this.out.reserve(headerLength), this.at + 1, headerLength);
    this.large = { from: this.here, headerLength, opens: true, atLineStart: true };
    this.state = "pieces";
    this.skipTo(lf + 1);
    yield* this.scan(false);
  }

  /** Skips blank lines and comments before the first header. */
  private *preamble(isLast: boolean): Scan<FastaRecord> {
    while (this.at < this.stop && heap.bytes[this.at] !== GREATER) {
      const lf = this.find(LF);
      if (lf < 0) return;
      const isProse = !BLANK_OR_COMMENT.test(heap.bytes.latin1Slice(this.at, lf));
      if (!isProse || this.comments) this.skipTo(lf + 1);
      else if (!(yield* this.refuse(notFasta(heap.bytes[this.at], this.here), isLast))) return;
    }
    if (this.at < this.stop) this.state = "records";
  }

  private *piece(isLast: boolean): Scan<FastaRecord> {
    const { large } = this;
    const start = this.out.reserve(large.headerLength + (this.stop - this.at), large.headerLength);
    const bases = start + large.headerLength;
    const end = kernels().copyBases(this.at, this.stop, +large.atLineStart, +this.comments, bases);
    const { [RESULT_STOP]: next, [RESULT_LINES]: lines } = heap.words;
    if (heap.words[RESULT_FAULT] !== NO_FAULT) {
      // Some of this record has been passed on already, so it is too late to set it aside.
      throw this.baseFault(
        heap.words[RESULT_FAULT_AT],
        "Fix that line: this far into a record it is too late to skip it.",
      );
    }
    const closes = isLast || heap.bytes[next] === GREATER;
    if (next > this.at) large.atLineStart = heap.bytes[next - 1] === LF;
    yield this.pieceOf(large.from, start, bases, end, closes);
    this.at = next;
    this.line += lines;
    large.opens = false;
    if (!closes) return;
    this.state = "records";
    this.record++;
  }

  private pieceOf(from: Start, start: number, bases: number, end: number, closes: boolean): Batch<FastaRecord> {
    const table = this.table.reserve(SEQUENCE_ROW * 4);
    const row = heap.words.subarray(table >> 2, (table >> 2) + SEQUENCE_ROW);
    kernels().splitHeader(start, bases, table);
    row.fill(end, BASES_END);
    row[BASES] = bases;
    row[END] = end;
    row[LINE] = 0;
    const block = new SequenceBlock({ table, count: 1, start, end, from }, "fasta");
    return new Batch(block, allRows(1), this.large.opens, closes);
  }

  /** Sets aside all up to the next header. Returns false if that has not come yet. */
  private *refuse(error: DataError, isLast: boolean): Generator<BadRecord, boolean> {
    const next = this.find("\n>") + 1 || (isLast ? this.stop : 0);
    if (!next) {
      this.fault = error;
      return false;
    }
    yield new BadRecord(error, heap.bytes.subarray(this.at, next - 1));
    this.skipTo(next);
    this.record++;
    return true;
  }

  private abandon(error: DataError): BadRecord {
    const excerpt = heap.bytes.subarray(this.at, this.at + EXCERPT_BYTES);
    this.state = "skipping";
    this.record++;
    this.skip(false);
    return new BadRecord(error, excerpt, undefined, true);
  }

  private skip(isLast: boolean): void {
    const next = this.find("\n>") + 1;
    this.skipTo(next || (isLast ? this.stop : this.stop - 1));
    if (next) this.state = "records";
  }

  private baseFault(address: number, advice?: string): DataError {
    const line = this.line + kernels().countLines(this.at, address);
    return badBase(heap.bytes[address], { ...this.here, line }, advice);
  }
}
