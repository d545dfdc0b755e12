import { isUtf8 } from "node:buffer";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { END, FLAGS, LINE, START } from "../../kernels/layout.js";
import { AsciiDecoder } from "../columns/ascii-decoder.js";
import { DataError, type Place } from "../errors/errors.js";
import { formatSize } from "../options/sizes.js";
import type { FieldPath } from "../values/fields.js";
import type { Block, Lineage, RecordKind } from "./block.js";

/** Where a block that a reader has just scanned begins: the file, and its first line and record. */
export interface Start {
  readonly file?: string;
  readonly line: number;
  readonly record: number;
  readonly distance?: number;
}

/** Where the records of a block lie in kernel memory. */
export interface Extent {
  /** The address of the table (see `kernels/layout.ts`), or a function that builds it when it is first needed. */
  readonly table: number | (() => number);
  readonly count: number;
  /** The bytes within which all of the records lie. */
  readonly start: number;
  readonly end: number;
  readonly from: Start | Lineage;
  /** Whether the bytes are known to be UTF-8. */
  readonly checked?: boolean;
  /** Whether each line is a record, and the table has rows for only some of them. */
  readonly skipsLines?: boolean;
}

/** All that a format needs to make a block again from moved bytes. It is plain data, and is stored in shards. */
export interface SpanLayout {
  readonly format: string;
  /** Whether text in pieces may be written without being joined. */
  readonly streams?: boolean;
  readonly dialect?: unknown;
  readonly kind?: RecordKind;
  readonly fieldNames?: readonly string[];
  readonly exactNumbers?: boolean;
}

/** Records that are still bytes in kernel memory. They are valid until the stage that made them resumes. */
export abstract class SpanBlock<T> implements Block<T> {
  /** The words in each row of the table. */
  abstract readonly stride: number;
  /** How many words after the basic ones belong to the record, and must move with it. */
  readonly marks: number = 0;
  /** The word at which the new bytes start in a later piece of a record. */
  readonly pieceStart: number = START;
  readonly decoder: AsciiDecoder;
  private address = 0;
  protected isUtf8: boolean | undefined;

  constructor(
    readonly extent: Extent,
    readonly layout: SpanLayout,
  ) {
    this.decoder = new AsciiDecoder(extent);
    this.isUtf8 = extent.checked || undefined;
  }

  abstract record(row: number): T;

  abstract reader(rows: Int32Array, fields: readonly FieldPath[] | undefined, arena: Arena): (index: number) => T;

  /** A block of the same layout, for records that have been moved. */
  abstract movedTo(extent: Extent): SpanBlock<T>;

  get table(): number {
    const { table } = this.extent;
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

  place(row: number): Place {
    const { from } = this.extent;
    if ("place" in from) return from.place(row);
    const line = this.word(row, LINE);
    return { file: from.file, line: from.line + line, record: from.record + (this.extent.skipsLines ? line : row) };
  }

  /** What to add to a line's or JSON value's address to get its offset in its file, if it lies there as it does here. */
  distanceToFile(): number | undefined {
    const { from } = this.extent;
    return "place" in from ? undefined : from.distance;
  }

  original(row: number): Uint8Array | string | undefined {
    const { from } = this.extent;
    return ("original" in from ? from.original(row) : undefined) ?? this.ownText(row);
  }

  fieldOrder(row: number): readonly string[] | undefined {
    const { from } = this.extent;
    return "place" in from ? from.fieldOrder?.(row) : undefined;
  }

  isValid(limit: number): boolean {
    const { start, end } = this.extent;
    this.isUtf8 ??= isUtf8(heap.bytes.subarray(start, end));
    return this.isUtf8 && end - start <= limit;
  }

  fault(row: number, limit: number): DataError | undefined {
    if (this.word(row, END) - this.word(row, START) > limit) return recordTooLong(limit);
    return this.isUtf8 || isUtf8(this.bytes(row)) ? undefined : notUtf8();
  }

  protected ownText(row: number): Uint8Array {
    return this.bytes(row);
  }
}

/** Copies a row for a record whose bytes have moved by `distance`. */
export function moveRow(
  source: Int32Array,
  from: number,
  target: Int32Array,
  to: number,
  stride: number,
  distance: number,
): void {
  for (let word = 0; word < stride; word++) {
    target[to + word] = source[from + word] + (word === FLAGS || word === LINE ? 0 : distance);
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
