import { isUtf8 } from "node:buffer";
import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import { Batch } from "../../core/batch/batch.js";
import { notUtf8, recordTooLong } from "../../core/batch/span-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { DataError } from "../../core/errors/errors.js";
import { GREATER } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { RESULT_STOP, SEQUENCE_ROW } from "../../kernels/layout.js";
import { RecordBuffer } from "../reading/record-buffer.js";
import { RescanPolicy } from "../reading/rescan-policy.js";
import { type Scan, WindowReader } from "../reading/window-reader.js";
import { blankLineLength, nextFastqRecord, readFastqRecord } from "./fastq-record.js";
import type { FastaRecord } from "./sequence-block.js";
import { SequenceBlock } from "./sequence-block.js";

const LINES_A_RECORD = 4;

/** Reads four-line records through the kernel, and any other the plain way. */
export class FastqReader extends WindowReader<FastaRecord> {
  private readonly table = this.context.scratch();
  private readonly wrapped = new RecordBuffer<FastaRecord>("fastq", "sequence");
  private readonly rescanPolicy = new RescanPolicy();
  /** Whether `at` is within a record that was refused for its length. */
  private skipping = false;

  isBetweenRecords(): boolean {
    const { unread } = this;
    if (this.skipping || unread.length === 0) return !this.skipping;
    const last = readFastqRecord(unread, true);
    return last !== undefined && "record" in last && last.length === unread.length;
  }

  /** The next line may be long in coming, so a complete record does not wait for it to rule out a second + line. */
  override *suspend(): Scan<FastaRecord> {
    yield* super.suspend();
    if (this.at < this.stop && this.isBetweenRecords()) yield* this.scan(true);
  }

  protected reset(): void {
    this.skipping = false;
  }

  protected override mayComplete(from: number): boolean {
    return super.mayComplete(from) && this.rescanPolicy.isWorthScanning(this.stop - this.at);
  }

  protected *scan(isLast: boolean): Scan<FastaRecord> {
    if (isLast && this.at < this.stop) this.endLastLine();
    if (this.skipping) this.skipping = !this.skipBad(isLast);
    while (this.at < this.stop && !this.skipping) {
      const table = this.table.reserve(MAX_BATCH_ROWS * SEQUENCE_ROW * 4);
      const count = kernels().scanFastq(this.at, this.stop, +isLast, table, MAX_BATCH_ROWS);
      const end = heap.words[RESULT_STOP];
      if (count > 0 || this.wrapped.isFull) yield this.wrapped.take(this.here);
      if (count > 0) {
        yield new Batch(
          new SequenceBlock({ table, count, start: this.at, end, from: this.here }, "fastq"),
          allRows(count),
        );
        this.at = end;
        this.line += count * LINES_A_RECORD;
        this.record += count;
      } else if (!(yield* this.readOne(isLast))) break;
    }
    yield this.wrapped.take(this.here);
  }

  protected *overflow(): Scan<FastaRecord> {
    if (this.grow()) return;
    if (!this.skipping) {
      const error = recordTooLong(this.context.maxRecord).locate(this.here);
      yield new BadRecord(error, this.unread.subarray(0, EXCERPT_BYTES), undefined, true);
      this.record++;
    }
    this.skipping = true;
    this.skipTo(this.at + ((this.stop - this.at) >> 1));
  }

  private get unread(): Buffer {
    return heap.bytes.subarray(this.at, this.stop);
  }

  /** Deals with what the kernel stopped at. Returns false if more bytes are needed. */
  private *readOne(isLast: boolean): Generator<Batch<FastaRecord> | BadRecord, boolean> {
    const { unread, here } = this;
    const blank = blankLineLength(unread);
    if (blank > 0) {
      this.skipTo(this.at + blank);
      return true;
    }
    const result = readFastqRecord(unread, isLast);
    if (!result) return false;
    let error: DataError;
    const start = this.at;
    if ("record" in result) {
      const bytes = unread.subarray(0, result.length);
      const fits = bytes.length <= this.context.maxRecord;
      this.skipTo(start + result.length);
      if (fits && isUtf8(bytes)) {
        this.wrapped.add(result.record, bytes.toString().replaceAll("\r\n", "\n").slice(0, -1), here.line);
        this.record++;
        return true;
      }
      error = (fits ? notUtf8() : recordTooLong(this.context.maxRecord)).locate(here);
    } else {
      const isFasta = unread[0] === GREATER;
      const hint = isFasta
        ? "This looks like FASTA: read it with --from fasta."
        : "Fix the record, or set such records aside with --rejects.";
      error = new DataError("BAD_FASTQ", result.fault, { ...here, line: here.line + result.line, hint });
      // The end of a bad record matters only to a run that continues after it.
      if (!this.skipBad(isLast) && this.context.run.badRecords.areSkipped) return false;
    }
    yield this.wrapped.take(here);
    yield new BadRecord(error, heap.bytes.subarray(start, Math.max(start, this.at - 1)));
    this.record++;
    return true;
  }

  /** Moves on to the next record. Returns false if that has not come yet. */
  private skipBad(isLast: boolean): boolean {
    const next = nextFastqRecord(this.unread);
    if (next >= 0 || isLast) this.skipTo(next < 0 ? this.stop : this.at + next);
    return next >= 0 || isLast;
  }
}
