import { BadRecord } from "../../core/batch/bad-record.js";
import { Batch, type Results } from "../../core/batch/batch.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { StageContext } from "../../core/stage/definition.js";
import { heapBudget, outOfMemory } from "../../core/stage/memory.js";
import { heap, kernels } from "../../kernels/instance.js";
import { PADDING } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import type { Ordering } from "../../stages/sorting/orderings.js";
import { Entries } from "./entries.js";
import { type EntrySource, merged, RunReader, type SortedRun, writeRun } from "./runs.js";
import { SpillFile } from "./spill-file.js";

const ITEM = 16;
const ITEM_ADDRESS = 2;
const STACK_BYTES = 2 * KIB;
const ITEMS_A_TURN = 200_000;
/** Kernel memory is at most 2 GiB in all. */
const LARGEST_ARENA = 1024 * MIB;
const SMALLEST_READ = 32 * KIB;
const LARGEST_READ = 256 * KIB;
/** A comparator needs the keys as values too, which take this many times the room. */
const VALUE_GROWTH = 4;

export interface SortSettings {
  readonly ordering: Ordering;
  readonly reverse: boolean;
  readonly tempDir?: string;
}

const PAUSE = Batch.of([]);

/** A stable sort of any records in bounded memory: runs are sorted in kernel memory, spilled, and merged. */
export class Sorter {
  private readonly entries: Entries;
  private readonly arena: Scratch;
  private readonly side: Scratch;
  private readonly capacity: number;
  /** Entries grow up from the arena's start, and the items that index them down from its top. */
  private used = 0;
  private count = 0;
  private size = 0;
  private file: SpillFile | undefined;
  private runs: SortedRun[] = [];

  constructor(
    private readonly settings: SortSettings,
    private readonly context: StageContext,
  ) {
    this.entries = new Entries(() => context.run.skipsBadRecords);
    this.arena = context.scratch();
    this.side = context.scratch();
    const budget = "key" in settings.ordering ? context.memory : heapBudget(context) / VALUE_GROWTH;
    this.capacity = Math.floor(Math.min(budget, LARGEST_ARENA) / ITEM) * ITEM;
  }

  /** Takes a batch. `pickValue` picks what each record is sorted by; without it, lines are sorted by their bytes. */
  *add(batch: Batch<unknown>, pickValue?: (record: unknown) => unknown): Results<never> {
    const write = this.entries.writer(batch, (size) => this.room(size));
    if (!pickValue && batch.block instanceof TextBlock) {
      for (const row of batch.rows) write(row);
    } else {
      const { ordering } = this.settings;
      const keyOf = "key" in ordering ? ordering.key : (value: unknown): string => this.entries.codec.encode(value);
      let index = 0;
      for (const keys of batch.map((record) => keyOf(pickValue ? pickValue(record) : record))) {
        if (keys instanceof BadRecord) yield keys;
        else for (const [at, key] of keys.values().entries()) write(batch.rows[index + at], key);
        index += keys instanceof BadRecord ? 1 : keys.length;
      }
    }
    if (this.entries.codec.heldSize > heapBudget(this.context)) {
      throw outOfMemory(
        "records that are instances of classes, and so cannot go to disk,",
        this.context,
        "Map them to plain data first.",
      );
    }
    if (this.used + this.count * ITEM >= this.capacity) yield* paused(this.spill());
  }

  *finish(): Results<unknown> {
    const { context } = this;
    let next: EntrySource;
    if (this.file) {
      yield* paused(this.spill());
      this.arena.free();
      next = yield* paused(this.mergeAll(this.file));
    } else next = yield* paused(this.sorted());
    yield* this.entries.batches(next, context.scratch(), context.scratch());
  }

  /** Room for one more entry. The arena is spilled only between batches, so it may have to grow by one batch. */
  private room(size: number): number {
    const needed = this.used + size + (this.count + 1) * ITEM + PADDING;
    if (needed > this.size) this.resize(needed <= MIB ? MIB : Math.max(needed + (needed >> 3), this.capacity + MIB));
    const base = this.arena.address;
    heap.words[((base + this.size - ++this.count * ITEM) >> 2) + ITEM_ADDRESS] = this.used;
    this.used += size;
    return base + this.used - size;
  }

  private resize(wanted: number): void {
    const before = this.size;
    const items = this.count * ITEM;
    this.size = Math.ceil(wanted / ITEM) * ITEM;
    const base = this.arena.reserve(this.size, before);
    kernels().move(base + this.size - items, base + before - items, items);
  }

  private *sorted(): Generator<void, EntrySource> {
    const { ordering, reverse } = this.settings;
    const stack = this.side.reserve(STACK_BYTES);
    const base = this.arena.address;
    const top = base + this.size;
    let item = top - this.count * ITEM;
    for (let at = item; at < top; at += ITEM) heap.words[(at >> 2) + ITEM_ADDRESS] += base;
    const addressAt = (at: number): number => heap.words[(at >> 2) + ITEM_ADDRESS];
    if ("compare" in ordering) {
      const keyed = Array.from({ length: this.count }, (_, index) => addressAt(top - (index + 1) * ITEM)).map(
        (entry) => ({ entry, key: this.keyAt(entry) }),
      );
      keyed.sort((a, b) => (reverse ? -1 : 1) * ordering.compare(a.key, b.key));
      let index = 0;
      return () => keyed[index++]?.entry ?? 0;
    }
    heap.words.set([1, 0, 0, 0, item, top, 0, 0], stack >> 2);
    while (kernels().sortSome(stack, +reverse, ITEMS_A_TURN) > 0) yield;
    item -= ITEM;
    return () => {
      item += ITEM;
      return item < top ? addressAt(item) : 0;
    };
  }

  private *spill(): Generator<void, void> {
    this.file ??= new SpillFile(this.settings.tempDir, this.context.run);
    this.runs.push(yield* writeRun(yield* this.sorted(), this.file, this.side));
    this.used = this.count = 0;
  }

  /** If there are more runs than memory has blocks for, neighbours are first merged into longer ones. */
  private *mergeAll(first: SpillFile): Generator<void, EntrySource> {
    const fanIn = Math.max(4, Math.floor(this.capacity / SMALLEST_READ / 2));
    const blocks = Array.from({ length: Math.min(fanIn, this.runs.length) }, () => this.context.scratch());
    let file = first;
    while (this.runs.length > fanIn) {
      const longer = new SpillFile(this.settings.tempDir, this.context.run);
      const runs = this.runs.splice(0);
      while (runs.length > 0)
        this.runs.push(yield* writeRun(this.merge(runs.splice(0, fanIn), file, blocks), longer, this.side));
      file.close();
      file = longer;
    }
    return this.merge(this.runs, file, blocks);
  }

  private merge(runs: readonly SortedRun[], file: SpillFile, blocks: readonly Scratch[]): EntrySource {
    const { ordering, reverse } = this.settings;
    const sign = reverse ? -1 : 1;
    const blockSize = Math.max(SMALLEST_READ, Math.min(LARGEST_READ, Math.floor(this.capacity / runs.length / 2)));
    const readers = runs.map((run, rank) => new RunReader(rank, run, file, blocks[rank], blockSize));
    const { compareKeys } = kernels();
    if ("key" in ordering)
      return merged(
        readers,
        (reader) => reader.advance(),
        (a, b) => sign * compareKeys(a.entry, b.entry, 0),
      );
    const advance = (reader: RunReader): void => {
      reader.advance();
      if (reader.entry !== 0) reader.key = this.keyAt(reader.entry);
    };
    return merged(readers, advance, (a, b) => sign * ordering.compare(a.key, b.key));
  }

  private keyAt(entry: number): unknown {
    return this.entries.codec.decode(this.entries.keyOf(entry));
  }
}

/** Long work as a step's output: an empty batch at each pause lets the event loop have its turn. */
function* paused<T>(work: Generator<void, T>): Generator<Batch<never>, T> {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
    yield PAUSE;
  }
}
