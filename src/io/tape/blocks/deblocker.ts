import { recordTooLong } from "../../../core/batch/span-block.js";
import type { DataError } from "../../../core/errors/errors.js";
import { GrowingBuffer } from "../media/growing-buffer.js";
import { type Blocking, CIRCUMFLEX, describedLength, LENGTH_WORD } from "./blocking.js";

/** The third byte of a spanned record's word: bit 0 says that a segment follows, and bit 1 that one came before. */
const CONTINUES = 1;
const CONTINUED = 2;
/** A block shorter than this may be padded beyond the length that it states. */
const SHORTEST_BLOCK = 18;

/** Splits blocks into records, checking every length against the block that holds it. */
export class Deblocker {
  /** The segments so far of a record that spans blocks. */
  private spanned: GrowingBuffer | undefined;

  constructor(
    private readonly blocking: Blocking,
    private readonly isAnsi: boolean,
    private readonly limit: number,
    private readonly fault: (reason: string) => DataError,
  ) {}

  records(block: Buffer): Buffer[] {
    const { format } = this.blocking;
    if (format === "f" || format === "fb") return this.fixed(block);
    if (format === "d") return this.decimal(block);
    return format === "u" ? [block] : this.variable(block);
  }

  end(): void {
    if (this.spanned) throw this.fault("the file ends within a spanned record");
  }

  private fixed(block: Buffer): Buffer[] {
    const { recordLength } = this.blocking;
    const records: Buffer[] = [];
    for (let at = 0; at < block.length; at += recordLength) {
      if (this.isAnsi && isPadding(block, at)) break;
      if (recordLength === 0 || at + recordLength > block.length)
        throw this.fault(`a block of ${block.length} bytes is not whole records of ${recordLength}`);
      records.push(block.subarray(at, at + recordLength));
    }
    return records;
  }

  private decimal(block: Buffer): Buffer[] {
    const records: Buffer[] = [];
    for (let at = 0; at < block.length && !isPadding(block, at); ) {
      const digits = block.toString("latin1", at, at + LENGTH_WORD);
      const end = at + Number(digits);
      if (!/^\d{4}$/.test(digits) || end < at + LENGTH_WORD || end > block.length)
        throw this.fault(`the record length at byte ${at} of the block is not valid`);
      records.push(block.subarray(at + LENGTH_WORD, end));
      at = end;
    }
    return records;
  }

  private variable(block: Buffer): Buffer[] {
    const length = describedLength(block);
    if (length < 2 * LENGTH_WORD || length > block.length || (length < block.length && block.length > SHORTEST_BLOCK)) {
      throw this.fault(`a block of ${block.length} bytes says that it has ${length}`);
    }
    const records: Buffer[] = [];
    for (let at = LENGTH_WORD; at < length; ) {
      const end = at + LENGTH_WORD <= length ? at + block.readUInt16BE(at) : 0;
      const flags = block[at + 2];
      if (end < at + LENGTH_WORD || end > length || flags > CONTINUES + CONTINUED)
        throw this.fault(`the record descriptor word at byte ${at} of the block is not valid`);
      if (Boolean(flags & CONTINUED) !== Boolean(this.spanned))
        throw this.fault("the segments of a spanned record are out of order");
      const data = block.subarray(at + LENGTH_WORD, end);
      if (flags === 0) records.push(data);
      else this.span(data, flags, records);
      at = end;
    }
    return records;
  }

  private span(data: Buffer, flags: number, records: Buffer[]): void {
    this.spanned ??= new GrowingBuffer();
    if (this.spanned.length + data.length > this.limit) throw recordTooLong(this.limit);
    this.spanned.append(data);
    if (flags & CONTINUES) return;
    records.push(this.spanned.bytes());
    this.spanned = undefined;
  }
}

function isPadding(block: Buffer, from: number): boolean {
  return block[from] === CIRCUMFLEX && block.subarray(from).every((byte) => byte === CIRCUMFLEX);
}
