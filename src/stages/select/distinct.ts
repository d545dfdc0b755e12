import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { KeyTable, MAX_TABLE_BYTES } from "../../core/columns/key-table.js";
import { compareCells } from "../../core/columns/keys.js";
import { positionKeys, splitPositions } from "../../core/columns/positions.js";
import { allRows } from "../../core/columns/rows.js";
import { keyString } from "../../core/columns/sort-keys.js";
import { concatenated } from "../../core/columns/text.js";
import type { StageContext } from "../../core/stage/definition.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";

/** The `spellingWidths` of a batch's keys, and what to do if two spellings of one key are found. */
interface Spellings {
  readonly widths: Int32Array;
  onMerged(): void;
}

/** Keeps each record whose key differs from that of the record before. */
export class AdjacentFilter {
  private last: string | undefined;

  add(batch: Batch<unknown>, keys: Column): Results<unknown> {
    return [batch.where(this.newKeyTest(keys))];
  }

  finish(): undefined {
    return undefined;
  }

  /** A test of whether the key at an index differs from the one before, which may be in the batch before. */
  newKeyTest(keys: Column): (index: number) => boolean {
    const isFirstNew = keyString(keys, 0) !== this.last;
    this.last = keyString(keys, keys.length - 1);
    return (index) => (index === 0 ? isFirstNew : compareCells(keys, index - 1, keys, index) !== 0);
  }
}

/**
 * Keeps the first record of each key, in input order. Records are passed on at once while the keys fit in memory.
 * After that, records with keys not seen before are sorted by key to find the first of each, and then by position.
 */
export class DistinctFilter {
  private readonly seen: KeyTable;
  private overflow: RecordSorter | undefined;
  private position = 0;
  /** How each key was first spelled, where that is watched. */
  private widths: Uint8Array = new Uint8Array(0);

  constructor(private readonly context: StageContext) {
    this.seen = new KeyTable(context.scratch);
  }

  add(batch: Batch<unknown>, keys: Column, spellings?: Spellings): Results<unknown> {
    if (this.seen.bytes > Math.min(this.context.memory / 2, MAX_TABLE_BYTES)) return this.spill(batch, keys);
    let next = this.seen.size;
    const ids = this.seen.add(keys);
    if (spellings) this.compareSpellings(ids, spellings);
    // New keys get consecutive ids, so the first record of each is the one that has the next id.
    return [batch.where((index) => ids[index] === next && ++next > 0)];
  }

  *finish(): Results<unknown> {
    if (!this.overflow) return;
    this.seen.free();
    const byPosition = this.newSorter();
    const adjacent = new AdjacentFilter();
    for (const sorted of this.overflow.sorted()) {
      yield Batch.of([]);
      if (!sorted) continue;
      const { length, arena } = sorted.batch;
      const [keys, positions] = splitPositions(sorted.keys());
      const isFirst = adjacent.newKeyTest(keys);
      yield* byPosition.add(sorted.batch.where(isFirst), positions.take(allRows(length).filter(isFirst), arena));
    }
    yield* byPosition.finish();
  }

  private compareSpellings(ids: Int32Array, { widths, onMerged }: Spellings): void {
    if (this.widths.length < this.seen.size) this.widths = Buffer.concat([this.widths], this.seen.size * 2);
    let isMerged = false;
    for (let index = 0; index < ids.length; index++) {
      this.widths[ids[index]] ||= widths[index];
      isMerged ||= this.widths[ids[index]] !== widths[index];
    }
    if (isMerged) onMerged();
  }

  private spill(batch: Batch<unknown>, keys: Column): Results<never> {
    if (!this.overflow && this.context.run.settings.follow)
      this.context.run.note(
        "OUTPUT_DELAYED",
        "its keys no longer fit in --memory, so new records come out only when the run is stopped",
      );
    this.overflow ??= this.newSorter();
    const ids = this.seen.find(keys);
    const unseen = allRows(batch.length).filter((index) => ids[index] < 0);
    const { length } = unseen;
    const parts = [keys.take(unseen, batch.arena), positionKeys(length, () => this.position++, batch.arena)];
    return this.overflow.add(
      batch.where((index) => ids[index] < 0),
      concatenated(parts, length, batch.arena),
    );
  }

  private newSorter(): RecordSorter {
    return new RecordSorter({ memory: this.context.memory / 2 }, this.context);
  }
}
