import { heap, kernels } from "../../kernels/instance.js";
import { BASES_END, END, FLAGS, SEQUENCE_ROW, START } from "../../kernels/layout.js";
import { ownCopy, type Scratch } from "../../kernels/scratch.js";
import { allRows } from "../columns/rows.js";
import type { Place } from "../errors/errors.js";
import { BadRecord, EXCERPT_BYTES } from "./bad-record.js";
import { Batch } from "./batch.js";
import { moveRow, recordTooLong, SpanBlock } from "./span-block.js";

/** The joined record's row is stored before its bytes, with enough room for a row of any format. */
const ROW_BYTES = SEQUENCE_ROW * 4;

/** Puts a record that came in pieces together, or refuses it as soon as it passes the limit. */
export class PieceJoiner {
  /** The first piece's row, its marks counted from the record's start. */
  private readonly row = new Int32Array(SEQUENCE_ROW);
  private size = 0;
  private place: Place = {};
  private excerpt: Uint8Array | undefined;

  constructor(
    private readonly limit: number,
    private readonly scratch: Scratch,
  ) {}

  add(piece: Batch<unknown>): Batch<unknown> | BadRecord | undefined {
    const { block } = piece;
    if (!(block instanceof SpanBlock)) return piece;
    const row = piece.rows[0];
    if (piece.opens) this.open(block, row);
    if (this.size > this.limit) return undefined;
    // Each piece of a sequence repeats the header.
    const start = block.word(row, piece.opens ? START : block.pieceStart);
    const length = block.word(row, END) - start;
    const held = ROW_BYTES + this.size;
    this.size += length;
    if (this.size > this.limit) {
      return new BadRecord(recordTooLong(this.limit).locate(this.place), this.excerpt, undefined, true);
    }
    kernels().move(this.scratch.reserve(held + length, held) + held, start, length);
    this.row[FLAGS] |= block.word(row, FLAGS);
    return piece.closes ? this.finish(block) : undefined;
  }

  private open(block: SpanBlock<unknown>, row: number): void {
    const original = block.original(row) ?? "";
    this.excerpt = ownCopy(
      (typeof original === "string" ? Buffer.from(original) : original).subarray(0, EXCERPT_BYTES),
    );
    this.place = block.place(row);
    this.size = 0;
    this.scratch.reserve(ROW_BYTES);
    const at = block.rowIndex(row);
    moveRow(heap.words, at, this.row, 0, block.stride, -heap.words[at + START]);
  }

  private finish(block: SpanBlock<unknown>): Batch<unknown> {
    const { place, row } = this;
    const table = this.scratch.address;
    const start = table + ROW_BYTES;
    row.fill(this.size, BASES_END)[END] = this.size;
    moveRow(row, 0, heap.words, table >> 2, block.stride, start);
    const from = { place: () => place, original: () => undefined };
    return new Batch(block.movedTo({ table, count: 1, start, end: start + this.size, from }), allRows(1));
  }
}
