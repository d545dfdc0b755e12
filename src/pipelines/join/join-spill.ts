import { BadRecord } from "../../core/batch/bad-record.js";
import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { positionKeys, splitPositions } from "../../core/columns/positions.js";
import { keyString } from "../../core/columns/sort-keys.js";
import { concatenated } from "../../core/columns/text.js";
import type { StageContext } from "../../core/stage/definition.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";

/** Some results of a join, and for each record among them the index of the input record that it came from. */
export interface Joined {
  readonly indexes: Int32Array;
  readonly results: Results<unknown>;
}

/** A hash join, which the spill runs on one range of keys at a time. */
export interface HashJoin {
  load(other: Batch<unknown>): void;
  isFull(): boolean;
  probe(input: Batch<unknown>): Iterable<Joined>;
  clear(): void;
}

/** Joins inputs that do not fit in memory: it sorts both by key, joins them a range at a time, and restores the order. */
export class JoinSpill {
  private readonly other: RecordSorter;
  private readonly input: RecordSorter;
  private position = 0;

  constructor(private readonly context: StageContext) {
    this.other = this.newSorter();
    this.input = this.newSorter();
  }

  addOther(batch: Batch<unknown>, keys: Column): void {
    for (const _ of this.other.add(batch, keys));
  }

  addInput(batch: Batch<unknown>, keys: Column): Results<never> {
    const { length, arena } = batch;
    return this.input.add(
      batch,
      concatenated([keys, positionKeys(length, () => this.position++, arena)], length, arena),
    );
  }

  *results(join: HashJoin): Results<unknown> {
    const ordered = this.newSorter();
    // One batch of input may give any number of batches of results, so each of those gets its memory back.
    const arena = this.context.arena();
    const ranges = this.loadRanges(join);
    let range = ranges.next();
    for (const sorted of this.input.sorted()) {
      yield Batch.of([]);
      if (!sorted) continue;
      const [keys, positions] = splitPositions(sorted.keys());
      for (let from = 0; from < keys.length; ) {
        while (!range.done && keyString(keys, from) > range.value) range = ranges.next();
        let to = from + 1;
        while (to < keys.length && (range.done || keyString(keys, to) <= range.value)) to++;
        for (const { indexes, results } of join.probe(sorted.batch.slice(from, to))) {
          let done = 0;
          for (const item of results) {
            const count = item instanceof BadRecord ? 1 : item.length;
            const own = indexes.subarray(done, done + count).map((index) => from + index);
            done += count;
            arena.reset();
            if (item instanceof BadRecord) yield item;
            else yield* ordered.add(item.viewedBy({ arena }), positions.take(own, arena));
          }
        }
        from = to;
      }
    }
    join.clear();
    yield* ordered.finish();
  }

  /** Loads as many of the other file's records as fit, with all of those of the last key, and yields that key. */
  private *loadRanges(join: HashJoin): Generator<string, void> {
    let last = "";
    join.clear();
    for (const sorted of this.other.sorted()) {
      if (!sorted) continue;
      const keys = sorted.keys();
      let rest = sorted.batch;
      let same = 0;
      while (join.isFull() && same < keys.length && keyString(keys, same) === last) same++;
      if (join.isFull() && same < keys.length) {
        if (same > 0) join.load(rest.slice(0, same));
        yield last;
        join.clear();
        rest = rest.slice(same);
      }
      join.load(rest);
      last = keyString(keys, keys.length - 1);
    }
  }

  private newSorter(): RecordSorter {
    return new RecordSorter({ memory: this.context.memory / 6 }, this.context);
  }
}
