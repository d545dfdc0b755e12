import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import { positionIn, positionKeys } from "../../core/columns/positions.js";
import { checkState, isCount } from "../../core/runtime/state.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";

// Each record gets a priority that looks random, but depends only on the seed and the record's position. A sample is
// the records with the lowest priorities, so it does not depend on batches, threads or the format.

/** Gives the priority, from 0 up to 1, of the record at a position. */
function prioritiesFor(seed: number): (position: number) => number {
  const first = mix(mix(seed) + Math.floor(seed / 2 ** 32) + 1);
  // It must not be `mix(first + n)` for a small n, which would give the record at position n the lowest priority.
  const second = mix(Math.imul(first, 0x9e3779b9) + 0x7f4a7c15);
  return (position) => {
    const high = mix(mix(position + first) ^ (second + Math.floor(position / 2 ** 32)));
    return (high + mix(high + position) / 2 ** 32) / 2 ** 32;
  };
}

/** The finaliser of MurmurHash3: each bit of a 32-bit input changes each bit of the result half of the time. */
function mix(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

/** Keeps each record with a fixed chance. */
export class FractionSample implements Step {
  private seen = 0;

  constructor(
    private readonly fraction: number,
    private seed: number,
  ) {}

  push(batch: Batch<unknown>): Batch<unknown> {
    const { seen: position, fraction } = this;
    const priorityAt = prioritiesFor(this.seed);
    this.seen += batch.completed;
    return batch.where((index) => priorityAt(position + index) < fraction);
  }

  save(): { position: number; seed: number } {
    return { position: this.seen, seed: this.seed };
  }

  load({ position, seed }: { position: number; seed: number }): void {
    checkState(isCount(position) && isCount(seed));
    this.seen = position;
    this.seed = seed;
  }
}

/** Keeps a fixed number of records. It stores each one that is among the lowest so far, and chooses at the end. */
export class CountSample implements Step {
  private readonly priorityAt: (position: number) => number;
  private readonly candidates: RecordSorter;
  private lowest: number[] = [];
  /** No record with a higher priority can be in the sample. */
  private threshold = 1;
  private seen = 0;

  constructor(
    private readonly count: number,
    seed: number,
    context: StageContext,
  ) {
    this.priorityAt = prioritiesFor(seed);
    this.candidates = new RecordSorter({ memory: context.memory / 2 }, context);
    if (count === 0) this.threshold = -1;
  }

  push(batch: Batch<unknown>): Results<never> {
    const positions: number[] = [];
    const kept = batch.where((index) => {
      const priority = this.priorityAt(this.seen + index);
      if (priority > this.threshold) return false;
      positions.push(this.seen + index);
      if (this.lowest.push(priority) >= 1.5 * this.count + 16) this.lowerThreshold();
      return true;
    });
    this.seen += batch.length;
    return kept.length > 0
      ? this.candidates.add(
          kept,
          positionKeys(kept.length, (index) => positions[index], batch.arena),
        )
      : [];
  }

  *end(): Results<unknown> {
    this.lowerThreshold();
    let left = this.count;
    for (const sorted of this.candidates.sorted()) {
      const keys = sorted?.keys();
      const isChosen = (index: number): boolean =>
        !!keys && this.priorityAt(positionIn(keys, index)) <= this.threshold && left-- > 0;
      yield sorted?.batch.where(isChosen) ?? Batch.of([]);
    }
  }

  private lowerThreshold(): void {
    if (this.lowest.length <= this.count) return;
    this.lowest = Array.from(Float64Array.from(this.lowest).sort().subarray(0, this.count));
    this.threshold = this.lowest[this.count - 1];
  }
}
