import { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { gather } from "../../core/columns/text.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { StageContext } from "../../core/stage/definition.js";
import { heap, kernels } from "../../kernels/instance.js";
import { CELL, ENTRY_HEAD, ITEM_ADDRESS, ITEM_BYTES, PADDING, RESULT_OUT } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import type { EntryChunk } from "./entries.js";
import { entrySize, keyBytes, keyEnd, keyStart } from "./entries.js";
import type { SortedRun } from "./runs.js";
import { CHUNK_BYTES, merged, RunReader, writeRun } from "./runs.js";
import { SpillFile } from "./spill-file.js";

const STACK_BYTES = 2 * KIB;
const ITEMS_PER_TURN = 200_000;
/** Kernel memory is at most 2 GiB in all. */
const MAX_BUFFER = 1024 * MIB;
const MIN_READ = 32 * KIB;
const MAX_READ = 256 * KIB;
/** With a limit, the surplus is dropped once there are this many entries, or twice the limit if that is more. */
const MIN_SURPLUS = 1024;

export interface SortSettings {
  /** The bytes that it may hold before it spills. */
  readonly memory: number;
  readonly reverse?: boolean;
  readonly tempDir?: string;
  /** How many of the first entries are needed, if not all. */
  readonly limit?: number;
  /** Orders the entries instead of their keys' bytes. */
  readonly comparator?: { decode(key: string): unknown; compare(a: unknown, b: unknown): number };
}

/** Some rows of a table in kernel memory, to be stored as entries. `kernels/assembly/columns/entries.ts` has the details. */
export interface EntryInput {
  readonly keys: Column;
  readonly table: number;
  readonly stride: number;
  readonly rows: Int32Array;
  readonly marks?: number;
  readonly originals?: Column;
  readonly places?: number;
  readonly layout?: number;
  readonly file?: number;
}

/** Long work yields `undefined` now and then, so that its caller can let the event loop run. */
export type Pausing<Result = void> = Generator<undefined, Result>;

/**
 * A stable sort of entries in bounded memory: they are sorted in kernel memory, spilled to disk as runs, and merged.
 * Whatever outgrows `--memory` goes through it: `sort`, `group` and `unique`.
 */
export class ExternalSort {
  private readonly buffer: Scratch;
  private readonly stack: Scratch;
  private readonly out: Scratch;
  private readonly capacity: number;
  /** Entries grow up from the buffer's start, and the items that index them grow down from its end. */
  private used = 0;
  private count = 0;
  private size = 0;
  /** With a limit, the offset of the last entry that is still needed. */
  private lastNeeded: number | undefined;
  private file: SpillFile | undefined;
  private runs: SortedRun[] = [];

  constructor(
    private readonly settings: SortSettings,
    private readonly context: StageContext,
  ) {
    this.buffer = context.scratch();
    this.stack = context.scratch();
    this.out = context.scratch();
    this.capacity = Math.min(settings.memory, MAX_BUFFER);
  }

  /** With a limit, a test of whether the record with a key could still be among the first. */
  neededTest(keys: Column): ((index: number) => boolean) | undefined {
    if (this.lastNeeded === undefined || this.settings.comparator) return undefined;
    const last = this.buffer.address + this.lastNeeded;
    const [start, end, sign] = [keyStart(last), keyEnd(last), this.settings.reverse ? -1 : 1];
    const { compareBytes } = kernels();
    return (index) => sign * compareBytes(keys.start(index), keys.end(index), start, end) < 0;
  }

  /** Stores keys with bodies. Call `makeRoom` after each batch. */
  addPairs(keys: Column, bodies: Column, layout = 0): void {
    this.add({ keys, table: bodies.address, stride: CELL, rows: allRows(keys.length), layout });
  }

  add({ keys, table, stride, rows, marks = 0, originals, places = 0, layout = 0, file = 0 }: EntryInput): void {
    const bytes =
      keys.totalLength() + gather({ table, stride }, rows, keys.arena).totalLength() + (originals?.totalLength() ?? 0);
    const chosen = keys.arena.words(rows);
    const needed = this.held + bytes + rows.length * (ENTRY_HEAD + marks * 4 + 3 + ITEM_BYTES) + PADDING;
    // The buffer is spilled only between batches, so it may have to grow by one batch.
    if (needed > this.size)
      this.resize(needed <= 4 * MIB ? 4 * MIB : Math.max(needed * 1.125, this.capacity + 4 * MIB));
    const base = this.buffer.address;
    const items = base + this.size - this.count * ITEM_BYTES;
    this.used = kernels().appendEntries(
      table,
      stride,
      chosen,
      rows.length,
      marks,
      keys.address,
      originals?.address ?? 0,
      places,
      layout,
      file,
      base,
      this.used,
      items,
    );
    this.count += rows.length;
  }

  /** Drops what a limit makes unnecessary, and spills if the memory is full. */
  *makeRoom(): Pausing {
    const { limit = Number.POSITIVE_INFINITY } = this.settings;
    if (this.count > Math.max(2 * limit, MIN_SURPLUS)) yield* this.keepFirst(limit);
    if (this.held >= this.capacity) yield* this.spill();
  }

  /** All entries in order, with pauses among them. Each chunk is valid until the next is asked for. */
  *sorted(): Generator<EntryChunk | undefined> {
    if (!this.file) yield* this.sortedInMemory();
    else yield* this.spill();
    this.buffer.free();
    if (this.file) yield* this.mergeAll(this.file);
  }

  private get held(): number {
    return this.used + this.count * ITEM_BYTES;
  }

  private resize(wanted: number): void {
    const before = this.size;
    const items = this.count * ITEM_BYTES;
    this.size = Math.ceil(wanted / ITEM_BYTES) * ITEM_BYTES;
    const base = this.buffer.reserve(this.size, before);
    kernels().move(base + this.size - items, base + before - items, items);
  }

  /** Sorts the items, whose offsets become addresses. */
  private *sortItems(first: number, end: number): Pausing {
    const { comparator, reverse = false } = this.settings;
    const stack = this.stack.reserve(STACK_BYTES);
    const { words } = heap;
    const slotOf = (item: number): number => (item >> 2) + ITEM_ADDRESS;
    for (let item = first; item < end; item += ITEM_BYTES) words[slotOf(item)] += this.buffer.address;
    if (comparator) {
      const keyed = Array.from({ length: this.count }, (_, index) => {
        const entry = words[slotOf(end - (index + 1) * ITEM_BYTES)];
        return { entry, key: comparator.decode(keyBytes(entry).toString()) };
      });
      keyed.sort((a, b) => (reverse ? -1 : 1) * comparator.compare(a.key, b.key));
      for (const [index, { entry }] of keyed.entries()) words[slotOf(first + index * ITEM_BYTES)] = entry;
      return;
    }
    words.set([1, 0, 0, 0, first, end, 0, 0], stack >> 2);
    while (kernels().sortSome(stack, +reverse, ITEMS_PER_TURN) > 0) yield;
  }

  private *sortedInMemory(most: number = this.count, least: number = CHUNK_BYTES): Generator<EntryChunk | undefined> {
    const top = this.buffer.address + this.size;
    const first = top - this.count * ITEM_BYTES;
    yield* this.sortItems(first, top);
    for (let item = first, end = first + most * ITEM_BYTES; item < end; ) {
      const room = Math.max(least, entrySize(heap.words[(item >> 2) + ITEM_ADDRESS]));
      const start = this.out.reserve(room);
      item = kernels().copySortedEntries(item, end, start, start + room);
      yield { start, end: heap.words[RESULT_OUT] };
    }
  }

  private *keepFirst(limit: number): Pausing {
    let kept: EntryChunk = { start: 0, end: 0 };
    for (const chunk of this.sortedInMemory(limit, this.used)) {
      if (chunk) kept = chunk;
      else yield;
    }
    const base = this.buffer.address;
    kernels().move(base, kept.start, kept.end - kept.start);
    for (this.used = this.count = 0; this.count < limit; this.used += entrySize(base + this.used)) {
      this.lastNeeded = this.used;
      heap.words[((base + this.size - ++this.count * ITEM_BYTES) >> 2) + ITEM_ADDRESS] = this.used;
    }
  }

  private *spill(): Pausing {
    this.file ??= new SpillFile(this.settings.tempDir, this.context.run);
    this.runs.push(yield* writeRun(this.sortedInMemory(), this.file));
    this.used = this.count = 0;
    this.lastNeeded = undefined;
  }

  /** If there are more runs than memory has blocks for, neighbouring runs are first merged into longer ones. */
  private *mergeAll(first: SpillFile): Generator<EntryChunk | undefined> {
    const fanIn = Math.max(4, Math.floor(this.capacity / MIN_READ / 2));
    const blocks = Array.from({ length: Math.min(fanIn, this.runs.length) }, () => this.context.scratch());
    let file = first;
    while (this.runs.length > fanIn) {
      const longer = new SpillFile(this.settings.tempDir, this.context.run);
      const runs = this.runs.splice(0);
      while (runs.length > 0) this.runs.push(yield* writeRun(this.merge(runs.splice(0, fanIn), file, blocks), longer));
      file.close();
      file = longer;
    }
    yield* this.merge(this.runs, file, blocks);
    file.close();
  }

  private merge(runs: readonly SortedRun[], file: SpillFile, blocks: readonly Scratch[]): Generator<EntryChunk> {
    const { comparator, reverse } = this.settings;
    const sign = reverse ? -1 : 1;
    const blockSize = Math.max(MIN_READ, Math.min(MAX_READ, Math.floor(this.capacity / runs.length / 2)));
    const readers = runs.map((run, rank) => new RunReader(rank, run, file, blocks[rank], blockSize));
    const { compareKeys } = kernels();
    const advance = (reader: RunReader): void => {
      reader.advance();
      if (comparator && reader.entry !== 0) reader.key = comparator.decode(keyBytes(reader.entry).toString());
    };
    const compare = (a: RunReader, b: RunReader): number =>
      sign * (comparator ? comparator.compare(a.key, b.key) : compareKeys(a.entry, b.entry, 0));
    return merged(readers, advance, compare, this.out);
  }
}

/** Long work as a step's output: an empty batch at each pause lets the event loop run. */
export function* paused(work: Iterable<undefined>): Generator<Batch<never>> {
  for (const _ of work) yield Batch.of([]);
}
