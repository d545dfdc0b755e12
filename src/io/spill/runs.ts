import { KIB } from "../../core/options/sizes.js";
import { heap, kernels } from "../../kernels/instance.js";
import { ENTRY_HEAD } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import type { EntryChunk } from "./entries.js";
import { entrySize } from "./entries.js";
import type { SpillFile } from "./spill-file.js";

/** Sorted entries are passed on in chunks of about this size. */
export const CHUNK_BYTES = 256 * KIB;

/** A sorted range of a spill file. */
export interface SortedRun {
  readonly start: number;
  readonly end: number;
}

/** Writes chunks to the end of a spill file. It pauses after each, so that the event loop can run. */
export function* writeRun(chunks: Iterable<EntryChunk | undefined>, file: SpillFile): Generator<undefined, SortedRun> {
  const start = file.size;
  for (const chunk of chunks) {
    if (chunk) file.append(heap.bytes.subarray(chunk.start, chunk.end));
    yield;
  }
  return { start, end: file.size };
}

/** Reads a run back through a block of its own. */
export class RunReader {
  /** The current entry, or 0 at the end. */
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
export function* merged(
  readers: readonly RunReader[],
  advance: (reader: RunReader) => void,
  compare: (a: RunReader, b: RunReader) => number,
  out: Scratch,
): Generator<EntryChunk> {
  const order = (a: RunReader, b: RunReader): number => compare(a, b) || a.rank - b.rank;
  for (const reader of readers) advance(reader);
  const queue = readers.filter(({ entry }) => entry !== 0).sort(order);
  while (queue.length > 0) {
    const room = Math.max(CHUNK_BYTES, entrySize(queue[0].entry));
    const start = out.reserve(room);
    yield { start, end: fill(queue, advance, order, start, start + room) };
  }
}

/** Copies the least entries to `out`, as many as fit before `limit`, and returns the end of the copy. */
function fill(
  queue: RunReader[],
  advance: (reader: RunReader) => void,
  order: (a: RunReader, b: RunReader) => number,
  start: number,
  limit: number,
): number {
  const { copy } = kernels();
  let out = start;
  while (queue.length > 0 && entrySize(queue[0].entry) <= limit - out) {
    const size = entrySize(queue[0].entry);
    copy(out, queue[0].entry, size);
    out += size;
    advance(queue[0]);
    if (queue[0].entry === 0) queue.copyWithin(0, -1).pop();
    const moving = queue[0];
    let at = 0;
    for (let child = 1; child < queue.length; at = child, child = child * 2 + 1) {
      if (child + 1 < queue.length && order(queue[child + 1], queue[child]) < 0) child++;
      if (order(moving, queue[child]) < 0) break;
      queue[at] = queue[child];
    }
    if (moving) queue[at] = moving;
  }
  return out;
}
