import type { Transform } from "node:stream";
import { BadRecord, EXCERPT_BYTES } from "../../core/batch/bad-record.js";
import { Batch, type Results } from "../../core/batch/batch.js";
import { asBytes, NO_BYTES } from "../../core/batch/bytes.js";
import { notUtf8, recordTooLong } from "../../core/batch/span-block.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { DataError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import { KIB } from "../../core/options/sizes.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { ownCopy } from "../../kernels/scratch.js";
import { MarkedText } from "../reading/marked-text.js";

const BLOCK = 64 * KIB;

/** Runs split2 synchronously, and shields users from its silent U+FFFD and its quadratic time on long records. */
export class Splitter implements Step<Uint8Array, string> {
  private readonly text = new MarkedText();
  private readonly stream: Transform;
  private pieces: string[] = [];
  /** Bytes that split2 has not been given yet. */
  private waiting: Buffer[] = [];
  private waitingSize = 0;
  /** The length of the unfinished record that split2 holds. */
  private heldLength = 0;
  /** The beginning of a record that passed the limit, and whether its end is still to come. */
  private overlong: string | undefined;
  private skipping = false;
  private isLast = false;
  private file: string | undefined;
  private record = 1;

  constructor(
    private readonly matcher: string | RegExp,
    private readonly context: StageContext,
  ) {
    const split2 = library<typeof import("split2")>("split2");
    this.stream = split2(
      { [Symbol.split]: (text) => this.splitText(text) },
      (piece) => void this.pieces.push(piece),
      {},
    );
  }

  *push(batch: Batch<Uint8Array>): Results<string> {
    const { bytes, origin, closes } = asBytes(batch);
    this.file = origin?.file;
    for (let at = 0; at < bytes.length; at += BLOCK) yield* this.feed(bytes.subarray(at, at + BLOCK), false);
    if (closes) yield* this.end();
  }

  *end(): Results<string> {
    yield* this.feed(NO_BYTES, true);
    this.record = 1;
  }

  private *feed(bytes: Buffer, isLast: boolean): Results<string> {
    const clean = this.text.clean(bytes, isLast);
    this.waiting.push(ownCopy(clean));
    this.waitingSize += clean.length;
    // split2 searches all that it holds each time, so a long record gets more only in amounts as large as itself.
    const enough = Math.min(this.heldLength, this.context.maxRecord + 1 - this.heldLength);
    if (!isLast && this.heldLength > BLOCK && this.waitingSize < enough) return;
    this.isLast = isLast;
    this.stream.write(Buffer.concat(this.waiting));
    this.waiting = [];
    this.waitingSize = 0;
    const { pieces, overlong } = this;
    this.pieces = [];
    this.overlong = undefined;
    for (let from = 0; from < pieces.length; from += MAX_BATCH_ROWS)
      yield* this.emit(pieces.slice(from, from + MAX_BATCH_ROWS));
    if (overlong !== undefined) yield this.refuse(recordTooLong(this.context.maxRecord), overlong, true);
  }

  /** As `String.split`, but groups are not records, and the last piece is the one that is still unfinished. */
  private splitText(text: string): string[] {
    const pieces = typeof this.matcher === "string" ? text.split(this.matcher) : this.cutAtMatches(text, this.matcher);
    if (this.isLast && pieces.at(-1) !== "") pieces.push("");
    if (this.skipping && pieces.length > 1) {
      pieces.shift();
      this.skipping = false;
    }
    const rest = pieces[pieces.length - 1];
    if (!this.skipping && rest.length > this.context.maxRecord + BLOCK) {
      this.overlong = rest.slice(0, EXCERPT_BYTES);
      this.skipping = true;
    }
    // Only enough of a refused record is kept to find a separator that spans two blocks.
    if (this.skipping) pieces[pieces.length - 1] = rest.slice(-BLOCK);
    this.heldLength = pieces[pieces.length - 1].length;
    return pieces;
  }

  private cutAtMatches(text: string, pattern: RegExp): string[] {
    const pieces: string[] = [];
    let from = 0;
    for (const { 0: match, index } of text.matchAll(pattern)) {
      // A match that reaches the end may be longer once more has come.
      if (index + match.length === text.length && !this.isLast) break;
      if (match === "" && index === from) continue;
      pieces.push(text.slice(from, index));
      from = index + match.length;
    }
    pieces.push(text.slice(from));
    return pieces;
  }

  private *emit(pieces: string[]): Results<string> {
    const { maxRecord } = this.context;
    let from = 0;
    for (const [index, piece] of pieces.entries()) {
      const isLong = piece.length * 3 > maxRecord && Buffer.byteLength(piece) > maxRecord;
      if (!isLong && !this.text.isMarked(piece)) continue;
      yield this.batchOf(pieces.slice(from, index));
      yield this.refuse(isLong ? recordTooLong(maxRecord) : notUtf8(), piece, false);
      from = index + 1;
    }
    yield this.batchOf(pieces.slice(from));
  }

  private batchOf(values: string[]): Batch<string> {
    const { file, record } = this;
    this.record += values.length;
    const lineage = {
      place: (row: number) => ({ file, record: record + row }),
      original: (row: number) => values[row],
    };
    return new Batch(new ValueBlock(values, lineage), allRows(values.length));
  }

  private refuse(error: DataError, text: string, truncated: boolean): BadRecord {
    const place = { file: this.file, record: this.record++ };
    return new BadRecord(error.locate(place), this.text.original(text), undefined, truncated);
  }
}
