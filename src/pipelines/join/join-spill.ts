import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import { type Arena, Column } from "../../core/columns/column.js";
import { POSITION_BYTES, positionKeys } from "../../core/columns/positions.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { keyString } from "../../core/columns/sort-keys.js";
import type { StageContext } from "../../core/stage/definition.js";
import { RecordSorter } from "../../formats/storage/record-sorter.js";
import { bodyEnd, keyEnd, keyStart, keyText } from "../../io/spill/entries.js";
import { EntryCursor } from "../../io/spill/entry-cursor.js";
import { ExternalSort, type Pausing, paused } from "../../io/spill/external-sort.js";
import { heap } from "../../kernels/instance.js";
import type { JoinKeys } from "./join-keys.js";
import type { LookupTable } from "./lookup-table.js";

/** The parts of a hash join that the spill runs. */
export interface HashJoin {
  /** Adds records of the other file to the table, under keys that were made for sorting. */
  load(other: Batch<unknown>): void;
  /** For each key, its id in the table or -1. */
  find(keys: Column): Int32Array;
  /** Whether the records that match are wanted, and whether those that do not. */
  readonly keepsMatched: boolean;
  readonly keepsUnmatched: boolean;
  /** The results for the records at some indexes, given the columns to add to them. */
  results(input: Batch<unknown>, indexes: Int32Array, added: (arena: Arena) => Column[]): Results<unknown>;
}

/**
 * Joins inputs that do not fit in memory. The other file and the input's keys are sorted by key, and joined a range at a
 * time. The matches are then sorted by position, and their cells are added to the input's records just as in memory.
 */
export class JoinSpill {
  private readonly other: RecordSorter;
  private readonly input: RecordSorter;
  /** The input's keys, each with its record's position as its body. */
  private readonly keys: ExternalSort;
  private readonly arena: Arena;
  private count = 0;

  constructor(
    private readonly table: LookupTable,
    private readonly context: StageContext,
  ) {
    this.other = new RecordSorter({ memory: context.memory / 6 }, context);
    this.input = new RecordSorter({ memory: context.memory / 12 }, context);
    this.keys = new ExternalSort({ memory: context.memory / 12 }, context);
    this.arena = context.arena();
  }

  addOther(batch: Batch<unknown>, keys: Column): void {
    for (const _ of this.other.add(batch, keys));
  }

  *addInput(batch: Batch<unknown>, { keys, isMissing }: JoinKeys): Results<never> {
    const { length, arena } = batch;
    const positions = positionKeys(length, () => this.count++, arena);
    const withKey = allRows(length).filter((index) => !isMissing(index));
    this.keys.addPairs(keys.take(withKey, arena), positions.take(withKey, arena));
    yield* this.input.add(batch, positions);
    yield* paused(this.keys.makeRoom());
  }

  *results(join: HashJoin): Results<unknown> {
    const matches = new ExternalSort({ memory: this.context.memory / 6 }, this.context);
    yield* paused(this.match(join, matches));
    this.table.clear();
    const cursor = new EntryCursor(matches.sorted());
    let first = 0;
    for (const sorted of this.input.sorted()) {
      yield Batch.of([]);
      if (!sorted) continue;
      yield* this.joinBatch(sorted.batch, first, cursor, join);
      first += sorted.batch.length;
    }
  }

  /** Gives each match an entry, with the position of the input's record as its key and the cells to add as its body. */
  private *match(join: HashJoin, matches: ExternalSort): Pausing {
    const { table, arena } = this;
    const keyArena = this.context.arena();
    const ranges = this.loadRanges(join);
    const cursor = new EntryCursor(this.keys.sorted());
    let range = ranges.next();
    while (yield* cursor.fill()) {
      while (!range.done && keyText(cursor.entry) > range.value) range = ranges.next();
      const entries: number[] = [];
      while (cursor.hasEntry && entries.length < MAX_BATCH_ROWS && (range.done || keyText(cursor.entry) <= range.value))
        entries.push(cursor.take());
      keyArena.reset();
      const cells = (start: typeof keyEnd, end: typeof keyEnd): Column =>
        Column.ofRanges(
          entries.length,
          keyArena,
          (index) => start(entries[index]),
          (index) => end(entries[index]),
        );
      const positions = cells(keyEnd, bodyEnd);
      for (const { indexes, rows } of table.matches(join.find(cells(keyStart, keyEnd)), false)) {
        arena.reset();
        matches.addPairs(positions.take(indexes, arena), table.packed(rows, arena));
        yield* matches.makeRoom();
      }
      yield;
    }
  }

  /** `first` is the position of the batch's first record. */
  private *joinBatch(batch: Batch<unknown>, first: number, cursor: EntryCursor, join: HashJoin): Results<unknown> {
    const indexes: number[] = [];
    /** The address of each result's packed cells, or 0 if it has no match. */
    const bodies: number[] = [];
    const flush = (): Results<unknown> => {
      const addresses = bodies.splice(0);
      if (addresses.length === 0) return [];
      return join.results(batch, Int32Array.from(indexes.splice(0)), (arena) => this.table.unpacked(addresses, arena));
    };
    for (let index = 0, isMatched = false; index < batch.length; ) {
      if (indexes.length === MAX_BATCH_ROWS) yield* flush();
      if (!cursor.hasEntry && !cursor.isDone) {
        // The cells lie in the chunk that is about to be replaced.
        yield* flush();
        yield* paused(cursor.fill());
      }
      const isMatch =
        cursor.hasEntry && heap.bytes.readUIntBE(keyStart(cursor.entry), POSITION_BYTES) === first + index;
      const body = isMatch ? keyEnd(cursor.take()) : 0;
      if (isMatch ? join.keepsMatched : !isMatched && join.keepsUnmatched) {
        indexes.push(index);
        bodies.push(body);
      }
      isMatched = isMatch;
      if (!isMatch) index++;
    }
    yield* flush();
  }

  /** Loads as many of the other file's records as fit, with all of those of the last key, and yields that key. */
  private *loadRanges(join: HashJoin): Generator<string, void> {
    const { table } = this;
    let last = "";
    table.clear();
    for (const sorted of this.other.sorted()) {
      if (!sorted) continue;
      const keys = sorted.keys();
      let rest = sorted.batch;
      let same = 0;
      while (table.isFull && same < keys.length && keyString(keys, same) === last) same++;
      if (table.isFull && same < keys.length) {
        if (same > 0) join.load(rest.slice(0, same));
        yield last;
        table.clear();
        rest = rest.slice(same);
      }
      join.load(rest);
      last = keyString(keys, keys.length - 1);
    }
  }
}
