import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { recordTooLong } from "../../core/batch/span-block.js";
import { option } from "../../core/options/option.js";
import { checkState, isCount, isListOf } from "../../core/runtime/state.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { isPacked } from "../../formats/storage/check-packed.js";
import type { Packed } from "../../formats/storage/packing.js";
import { pack, packedBytes, unpacker } from "../../formats/storage/packing.js";

/**
 * Keeps the last records.
 *
 * @example
 * await pipeline(fromFile("app.log"), lines(), tail(20), toStdout());
 */
export const tail = defineStage({
  name: "tail",
  summary: "Keep the last N records",
  family: "Select",
  argument: "count",
  options: { count: option.integer({ summary: "How many records", required: true }) },
  examples: [{ command: ["tail", "2"], input: "a\nb\nc\n", output: "b\nc\n" }],
  takes: "any",
  gives: "same",
  holds: "the last N records",
  scales: "ordered",
  traits: { waitsForEnd: true },
  needs: "position",
  start: ({ count }, context) => new Tail(count, context),
});

/** Some whole records, or the pieces of one. Of a record over the limit only the first piece is kept. */
interface Held {
  readonly packs: Packed[];
  readonly count: number;
  size: number;
}

class Tail implements Step {
  private held: Held[] = [];
  /** Entries before this index are no longer needed; they are removed in bulk. */
  private first = 0;
  private total = 0;

  constructor(
    private readonly count: number,
    private readonly context: StageContext,
  ) {
    if (count === 0) context.stop();
  }

  push(batch: Batch<unknown>): void {
    const packed = pack(batch.slice(batch.length - this.count), true);
    if (batch.opens) {
      this.held.push({ packs: [], count: packed.lines.length, size: 0 });
      this.total += packed.lines.length;
    }
    const last = this.held[this.held.length - 1];
    if (batch.isPiece) last.size += packedBytes(packed) ?? 0;
    last.packs.push(packed);
    if (last.size > this.context.maxRecord) last.packs.length = 1;
    for (; this.total - this.held[this.first].count >= this.count; this.first++) {
      this.total -= this.held[this.first].count;
      this.held[this.first].packs.length = 0;
    }
    if (this.first * 2 > this.held.length) this.keep(this.save());
  }

  *end(): Results<unknown> {
    const { maxRecord } = this.context;
    const restore = unpacker(this.context);
    let surplus = Math.max(0, this.total - this.count);
    for (const { packs, size } of this.save()) {
      for (const packed of packs) {
        const batch = restore(packed).slice(surplus);
        surplus = 0;
        if (size <= maxRecord) yield batch;
        else
          yield new BadRecord(
            recordTooLong(maxRecord).locate(batch.place(0)),
            batch.block.original(0),
            undefined,
            true,
          );
      }
    }
  }

  save(): Held[] {
    return this.held.slice(this.first);
  }

  load(held: Held[]): void {
    const isHeld = ({ packs, count, size }: Held): boolean =>
      isListOf(packs, isPacked) && packs[0]?.lines.length === count && isCount(size);
    checkState(Array.isArray(held) && held.every(isHeld));
    this.keep(held);
  }

  private keep(held: Held[]): void {
    this.held = held;
    this.first = 0;
    this.total = held.reduce((sum, { count }) => sum + count, 0);
  }
}
