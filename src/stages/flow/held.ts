import { Batch } from "../../core/batch/batch.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { allRows } from "../../core/columns/rows.js";
import type { Place } from "../../core/errors/errors.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { Packed } from "../../formats/storage/packing.js";
import { pack, unpacker } from "../../formats/storage/packing.js";

/** A record that outlives its batch, with its place and its text. */
export interface Held {
  readonly packed: Packed;
  readonly index: number;
}

/** Holds records for a stage that passes them on in its own time. */
export class Holder {
  private readonly unpack: (packed: Packed) => Batch<unknown>;
  private open: { packed: Packed; batch: Batch<unknown> } | undefined;

  constructor(context: StageContext) {
    this.unpack = unpacker(context);
  }

  hold(batch: Batch<unknown>): Held[] {
    const packed = pack(batch, true);
    return Array.from(batch.rows, (_, index) => ({ packed, index }));
  }

  /** The batch that a record came in. It is valid until that of another is asked for. */
  batchOf({ packed }: Held): Batch<unknown> {
    if (this.open?.packed !== packed) this.open = { packed, batch: this.unpack(packed) };
    return this.open.batch;
  }

  /** Groups consecutive records by the batch that they came in, and gives each group with its slice of that batch. */
  *byBatch<T extends Held>(all: readonly T[]): Generator<[Batch<unknown>, T[]]> {
    for (let from = 0, to = 1; from < all.length; to++) {
      const first = all[from];
      if (all[to]?.packed === first.packed) continue;
      yield [this.batchOf(first).slice(first.index, first.index + to - from), all.slice(from, to)];
      from = to;
    }
  }
}

/** New records that have a place but no one text in the input. */
export function placed<T>(values: readonly T[], place: (index: number) => Place): Batch<T> {
  return new Batch(new ValueBlock(values, { place, original: () => undefined }), allRows(values.length));
}
