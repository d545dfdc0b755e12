import { isUtf8 } from "node:buffer";
import { heap } from "../../kernels/instance.js";
import { END, LINE, START } from "../../kernels/layout.js";
import { DataError, type Place } from "../errors/errors.js";
import { formatSize, KIB } from "../options/sizes.js";
import type { FieldPath } from "../values/fields.js";
import type { Block, Lineage } from "./block.js";

/** Where a block that a reader has just scanned begins: the file, and its first line and record. */
export interface Start {
  readonly file?: string;
  readonly line: number;
  readonly record: number;
  readonly distance?: number;
}

export interface Spans {
  /** The address of the table (see `kernels/layout.ts`), or a function that builds it when it is first needed. */
  readonly table: number | (() => number);
  readonly count: number;
  /** The bytes within which all of the records lie. */
  readonly start: number;
  readonly end: number;
  readonly from: Start | Lineage;
  /** Whether the bytes are known to be UTF-8. */
  readonly checked?: boolean;
}

/** The forms that records in kernel memory take. */
export type SpanFormat = "lines" | "json" | "fasta" | "fastq";

/** Text is decoded this much at a time: V8 gives larger strings pages of their own, which is far slower. */
export const DECODE_AHEAD = 64 * KIB;

/** Records that are still bytes in kernel memory. They are valid until the stage that made them goes on. */
export abstract class SpanBlock<T> implements Block<T> {
  abstract readonly format: SpanFormat;
  abstract readonly stride: number;
  abstract readonly streams: boolean;
  private address = 0;
  private valid: boolean | undefined;
  // The stretch of memory that was last decoded as Latin-1, from which ASCII strings are cut.
  private decoded = "";
  private decodedStart = 0;
  private decodedEnd = 0;

  constructor(readonly spans: Spans) {
    this.valid = spans.checked || undefined;
  }

  abstract record(row: number): T;

  abstract reader(fields?: readonly FieldPath[]): (row: number) => T;

  get table(): number {
    const { table } = this.spans;
    this.address ||= typeof table === "number" ? table : table();
    return this.address;
  }

  /** The index in `heap.words` of a row's first word. */
  rowIndex(row: number): number {
    return (this.table >> 2) + row * this.stride;
  }

  word(row: number, index: number): number {
    const at = this.rowIndex(row) + index;
    return heap.words[at];
  }

  /** The text between two of a row's marks. */
  text(row: number, from = START, to = END): string {
    const start = this.word(row, from);
    return heap.bytes.utf8Slice(start, this.word(row, to));
  }

  bytes(row: number, from = START, to = END): Buffer {
    const start = this.word(row, from);
    return heap.bytes.subarray(start, this.word(row, to));
  }

  /** An ASCII range as a string. One decoding serves many neighbours, so ask in order. */
  ascii(start: number, end: number): string {
    if (end > this.decodedEnd || start < this.decodedStart) {
      this.decodedStart = start;
      this.decodedEnd = Math.max(end, Math.min(start + DECODE_AHEAD, this.spans.end));
      this.decoded = heap.bytes.latin1Slice(start, this.decodedEnd);
    }
    return this.decoded.substring(start - this.decodedStart, end - this.decodedStart);
  }

  place(row: number): Place {
    const { from } = this.spans;
    if ("place" in from) return from.place(row);
    return { file: from.file, line: from.line + this.word(row, LINE), record: from.record + row };
  }

  /** What to add to a line's or JSON value's address to get its offset in its file, if it lies there as it does here. */
  distanceToFile(): number | undefined {
    const { from } = this.spans;
    return "place" in from ? undefined : from.distance;
  }

  original(row: number): Uint8Array | string | undefined {
    const { from } = this.spans;
    return ("original" in from ? from.original(row) : undefined) ?? this.ownText(row);
  }

  isValid(limit: number): boolean {
    const { start, end } = this.spans;
    this.valid ??= isUtf8(heap.bytes.subarray(start, end));
    return this.valid && end - start <= limit;
  }

  fault(row: number, limit: number): DataError | undefined {
    if (this.word(row, END) - this.word(row, START) > limit) return recordTooLong(limit);
    return this.valid || isUtf8(this.bytes(row)) ? undefined : notUtf8();
  }

  protected ownText(row: number): Uint8Array {
    return this.bytes(row);
  }
}

export function recordTooLong(limit: number): DataError {
  return new DataError("RECORD_TOO_LONG", `the record is longer than the limit of ${formatSize(limit)}`, {
    hint: "Raise --max-record if there is memory to hold it whole.",
  });
}

export function notUtf8(): DataError {
  return new DataError("BAD_ENCODING", "the bytes are not UTF-8, or not of the encoding named", {
    hint: "Name the encoding, as in --encoding windows-1252, or keep every byte as it is with --encoding binary.",
  });
}
