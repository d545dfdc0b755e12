import { KIB } from "../../core/options/sizes.js";
import { heap, kernels } from "../../kernels/instance.js";
import { ENTRY_HEAD } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import { entrySize } from "./entries.js";
import type { SpillFile } from "./spill-file.js";

const WRITE_BLOCK = 512 * KIB;

/** A sorted stretch of a spill file. */
export interface SortedRun {
  readonly start: number;
  readonly end: number;
}

/** Gives the address of each entry in turn, valid until it is called again; and then 0. */
export type EntrySource = () => number;

/** Writes entries to the end of a spill file. It pauses after each block, so that the event loop can have its turn. */
export function* writeRun(next: EntrySource, file: SpillFile, scratch: Scratch): Generator<void, SortedRun> {
  const start = file.size;
  const block = scratch.reserve(WRITE_BLOCK);
  const { copy } = kernels();
  let filled = 0;
  for (let entry = next(); entry !== 0; entry = next()) {
    const size = entrySize(entry);
    if (filled + size > WRITE_BLOCK) {
      file.append(heap.bytes.subarray(block, block + filled));
      filled = 0;
      yield;
    }
    if (size > WRITE_BLOCK) file.append(heap.bytes.subarray(entry, entry + size));
    else copy(block + filled, entry, size);
    filled += size > WRITE_BLOCK ? 0 : size;
  }
  file.append(heap.bytes.subarray(block, block + filled));
  return { start, end: file.size };
}

/** Reads a run back through a block of its own. */
export class RunReader {
  /** The entry at hand, or 0 at the end. */
  entry = 0;
  /** Its key as a value, where the ordering compares values. */
  key: unknown;
  private stop = 0;
  private position: number;

  constructor(
    readonly rank: number,
    private readonly run: SortedRun,
    private readonly file: SpillFile,
    private readonly scratch: Scratch,
    private readonly blockSize: number,
  ) {
    this.position = run.start;
  }

  advance(): void {
    if (this.entry !== 0) this.entry += entrySize(this.entry);
    if (this.stop - this.entry < ENTRY_HEAD) this.refill(this.blockSize);
    if (this.entry === this.stop) this.entry = 0;
    else if (this.entry + entrySize(this.entry) > this.stop)
      this.refill(Math.max(this.blockSize, entrySize(this.entry)));
  }

  private refill(size: number): void {
    this.position -= this.stop - this.entry;
    const length = Math.min(size, this.run.end - this.position);
    this.entry = this.scratch.reserve(length);
    this.stop = this.entry + length;
    this.file.read(heap.bytes.subarray(this.entry, this.stop), this.position);
    this.position += length;
  }
}

/** The entries of several runs in order, through a binary heap. Of equal ones, that of the earlier run comes first. */
export function merged(
  readers: readonly RunReader[],
  advance: (reader: RunReader) => void,
  compare: (a: RunReader, b: RunReader) => number,
): EntrySource {
  const order = (a: RunReader, b: RunReader): number => compare(a, b) || a.rank - b.rank;
  for (const reader of readers) advance(reader);
  const queue = readers.filter(({ entry }) => entry !== 0).sort(order);
  let isFirst = true;
  return () => {
    if (!isFirst && queue.length > 0) {
      advance(queue[0]);
      if (queue[0].entry === 0) queue.copyWithin(0, -1).pop();
      const [moving] = queue;
      let at = 0;
      for (let child = 1; child < queue.length; at = child, child = child * 2 + 1) {
        if (child + 1 < queue.length && order(queue[child + 1], queue[child]) < 0) child++;
        if (order(moving, queue[child]) < 0) break;
        queue[at] = queue[child];
      }
      if (moving) queue[at] = moving;
    }
    isFirst = false;
    return queue.length > 0 ? queue[0].entry : 0;
  };
}
