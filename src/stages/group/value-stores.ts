import type { Arena } from "../../core/columns/column.js";
import { Column } from "../../core/columns/column.js";
import { KeyTable, savedKeys } from "../../core/columns/key-table.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { concatenated } from "../../core/columns/text.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldInput } from "./accumulators.js";

/** A store's part of a saved state: the group of each value, and the values. */
export interface SavedValues {
  readonly ids: Int32Array;
  readonly values: Float64Array | Uint8Array;
}

/** Takes the values of one group in order, when they come back from a spill. */
export interface SortedValues {
  /** `payload` is what followed the group's key and the store's prefix. */
  take(payload: Buffer): void;
  results(): (number | null)[];
}

/** Keeps every value, or every distinct one, for a measure that cannot be worked out from a few sums. */
export interface ValueStore {
  readonly bytes: number;
  save(): SavedValues;
  /** `ids` gives each saved group's id here. */
  load(saved: SavedValues, ids: Int32Array, arena: Arena): void;
  /** A function from a group's id to its results. */
  finish(groups: number): (id: number) => unknown[];
  /** Empties the store, giving each value as a sort key that starts with its group's key and the prefix. */
  drain(groupKeys: Column, arena: Arena): Iterable<Column>;
  /** `count` is how many numbers the group has. */
  readSorted(count: number): SortedValues;
}

/** In a spill, this stands between a group's key and a value of the nth store. No longer key has the byte 1 there. */
export function storePrefix(store: number): string {
  return `\x01${store}:`;
}

/** A list of group ids that grows. */
class IdList {
  ids = new Int32Array(0);
  length = 0;

  push(id: number): void {
    if (this.length === this.ids.length)
      this.ids = grown(this.ids, new Int32Array(Math.max(1024, this.length * 1.5) | 0));
    this.ids[this.length++] = id;
  }

  /** How many times each id occurs. */
  counts(groups: number): Int32Array {
    const counts = new Int32Array(groups);
    for (let at = 0; at < this.length; at++) counts[this.ids[at]]++;
    return counts;
  }
}

function grown<T extends Int32Array | Float64Array>(old: T, larger: T): T {
  larger.set(old);
  return larger;
}

/** Exact quantiles, interpolated between the two nearest values as DuckDB's `quantile_cont` does. */
export class Quantiles implements ValueStore {
  private list = new IdList();
  private values = new Float64Array(0);

  constructor(
    private readonly fractions: readonly number[],
    private readonly prefix: string,
  ) {}

  /** At the end the values are copied once more, to put them in the order of their groups. */
  get bytes(): number {
    return this.list.ids.byteLength + this.values.byteLength + this.list.length * 8;
  }

  add(ids: Int32Array, { numbers }: FieldInput): void {
    const { values = new Float64Array(0), bigints = [] } = numbers ?? {};
    for (let index = 0; index < values.length; index++)
      if (!Number.isNaN(values[index])) this.push(ids[index], values[index]);
    for (const [index, value] of bigints) this.push(ids[index], Number(value));
  }

  save(): SavedValues {
    return { ids: this.list.ids.slice(0, this.list.length), values: this.values.slice(0, this.list.length) };
  }

  load(saved: SavedValues, ids: Int32Array): void {
    for (let at = 0; at < saved.ids.length; at++) this.push(ids[saved.ids[at]], saved.values[at]);
  }

  finish(groups: number): (id: number) => unknown[] {
    const { ids, length } = this.list;
    const counts = this.list.counts(groups);
    const ends = new Int32Array(groups);
    for (let id = 1; id < groups; id++) ends[id] = ends[id - 1] + counts[id - 1];
    const grouped = new Float64Array(length);
    for (let at = 0; at < length; at++) grouped[ends[ids[at]]++] = this.values[at];
    return (id) => {
      const values = grouped.subarray(ends[id] - counts[id], ends[id]);
      return this.interpolate(values.length, (rank) => nthSmallest(values, rank));
    };
  }

  *drain(groupKeys: Column, arena: Arena): Iterable<Column> {
    const { list, values } = this;
    this.list = new IdList();
    this.values = new Float64Array(0);
    for (let from = 0; from < list.length; from += MAX_BATCH_ROWS) {
      const ids = list.ids.subarray(from, Math.min(list.length, from + MAX_BATCH_ROWS));
      const bytes = Buffer.alloc(ids.length * 8);
      for (let at = 0; at < ids.length; at++) bytes.writeDoubleBE(values[from + at], at * 8);
      for (let at = 0; at < bytes.length; at += 8) flipOrder(bytes, at, bytes[at] >= SIGN_BIT);
      arena.reset();
      yield concatenated(
        [groupKeys.take(ids, arena), this.prefix, Column.ofSlices(bytes, ids.length, arena)],
        ids.length,
        arena,
      );
    }
  }

  readSorted(count: number): SortedValues {
    const wanted = new Map<number, number>();
    this.interpolate(count, (rank) => wanted.set(rank, 0).size);
    let rank = 0;
    return {
      take(payload) {
        if (wanted.has(rank)) {
          flipOrder(payload, 0, payload[0] < SIGN_BIT);
          wanted.set(rank, payload.readDoubleBE(0));
        }
        rank++;
      },
      results: () => this.interpolate(count, (at) => wanted.get(at) ?? 0),
    };
  }

  private push(id: number, value: number): void {
    this.list.push(id);
    if (this.values.length < this.list.length) this.values = grown(this.values, new Float64Array(this.list.ids.length));
    // Adding zero makes -0 the same as 0, so that their order does not matter.
    this.values[this.list.length - 1] = value + 0;
  }

  private interpolate(count: number, valueAt: (rank: number) => number): (number | null)[] {
    return this.fractions.map((fraction) => {
      if (count === 0) return null;
      const position = (count - 1) * fraction;
      const share = position - Math.floor(position);
      const low = valueAt(Math.floor(position));
      const high = share === 0 ? low : valueAt(Math.ceil(position));
      return low === high ? low : low * (1 - share) + high * share;
    });
  }
}

const SIGN_BIT = 0x80;

/** A big-endian double sorts by its bytes once its sign bit is flipped, and for a negative one all the others too. */
function flipOrder(bytes: Uint8Array, at: number, isNegative: boolean): void {
  for (let byte = at; byte < at + 8 && isNegative; byte++) bytes[byte] ^= 0xff;
  if (!isNegative) bytes[at] ^= SIGN_BIT;
}

/** Quickselect. It reorders the values. The pivot is random, so that no input is slow. */
function nthSmallest(values: Float64Array, rank: number): number {
  for (let low = 0, high = values.length - 1; low < high; ) {
    const pivot = values[low + Math.floor(Math.random() * (high - low + 1))];
    let [left, right] = [low, high];
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (rank > right && rank < left) break;
    if (rank <= right) high = right;
    else low = left;
  }
  return values[rank];
}

/** Counts the distinct values of each group, exactly. */
export class DistinctValues implements ValueStore {
  /** Each distinct pair of a group's key and a value, and the group that it belongs to. */
  private readonly pairs: KeyTable;
  private list = new IdList();

  constructor(
    private readonly prefix: string,
    context: StageContext,
  ) {
    this.pairs = new KeyTable(context.scratch);
  }

  get bytes(): number {
    return this.pairs.bytes + this.list.ids.byteLength;
  }

  add(ids: Int32Array, keys: Column, { column, identities = column }: FieldInput): void {
    const { arena } = keys;
    const filled = allRows(ids.length).filter((index) => !column.isEmpty(index));
    const pairs = concatenated([keys, this.prefix, identities], ids.length, arena).take(filled, arena);
    this.addPairs(pairs, (at) => ids[filled[at]]);
  }

  save(): SavedValues {
    return { ids: this.list.ids.slice(0, this.list.length), values: this.pairs.save() };
  }

  load(saved: SavedValues, ids: Int32Array, arena: Arena): void {
    this.addPairs(savedKeys(saved.values as Uint8Array, saved.ids.length, arena), (at) => ids[saved.ids[at]]);
  }

  finish(groups: number): (id: number) => unknown[] {
    const counts = this.list.counts(groups);
    return (id) => [counts[id]];
  }

  *drain(_groupKeys: Column, arena: Arena): Iterable<Column> {
    yield* this.pairs.keys(arena);
    this.pairs.clear();
    this.list = new IdList();
  }

  readSorted(): SortedValues {
    let count = 0;
    let last: string | undefined;
    return {
      take(payload) {
        const value = payload.toString("latin1");
        if (value !== last) count++;
        last = value;
      },
      results: () => [count],
    };
  }

  private addPairs(pairs: Column, groupOf: (index: number) => number): void {
    const pairIds = this.pairs.add(pairs);
    for (let index = 0; index < pairIds.length; index++)
      if (pairIds[index] === this.list.length) this.list.push(groupOf(index));
  }
}
