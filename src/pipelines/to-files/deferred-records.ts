import type { Batch, Results } from "../../core/batch/batch.js";
import { Column } from "../../core/columns/column.js";
import { compareCells } from "../../core/columns/keys.js";
import { MIB } from "../../core/options/sizes.js";
import type { StageContext } from "../../core/stage/definition.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";
import type { FileSeries } from "./file-series.js";

const MOST_MEMORY = 32 * MIB;
/** A sort key is the index of a series in hexadecimal, which is enough digits for the most files. */
const KEY_LENGTH = 5;
const HEX = Buffer.from("0123456789abcdef");

/** The records of files that could not be opened yet. They are sorted by file, so that one is open at a time. */
export class DeferredRecords {
  private readonly sorter: RecordSorter;

  constructor(private readonly context: StageContext) {
    this.sorter = new RecordSorter({ memory: Math.min(context.memory, MOST_MEMORY) }, context);
  }

  /** Keeps whole records, each with the index of its series. */
  add(batch: Batch<unknown>, indexes: readonly number[]): Results<never> {
    const keys = new Uint8Array(batch.length * KEY_LENGTH);
    for (let at = 0, record = 0; at < keys.length; record++)
      for (let shift = (KEY_LENGTH - 1) * 4; shift >= 0; shift -= 4) keys[at++] = HEX[(indexes[record] >> shift) & 15];
    return this.sorter.add(batch, Column.ofSlices(keys, batch.length, batch.arena));
  }

  async writeTo(all: readonly FileSeries[]): Promise<void> {
    let current: FileSeries | undefined;
    for (const sorted of this.sorter.sorted()) {
      await this.context.run.yieldIfDue();
      if (!sorted) continue;
      const keys = sorted.keys();
      for (let from = 0; from < keys.length; ) {
        const to = endOfKey(keys, from);
        const series = all[Number.parseInt(keys.text(from), 16)];
        if (series !== current) await current?.end();
        current = series;
        await series.push(sorted.batch.slice(from, to));
        from = to;
      }
    }
    await current?.end();
  }
}

/** The index after the last of the sorted keys that equal the one at `from`, by binary search. */
function endOfKey(keys: Column, from: number): number {
  let [low, high] = [from + 1, keys.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareCells(keys, from, keys, middle) === 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
