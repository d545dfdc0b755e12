import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  CELL,
  CELL_NON_ASCII,
  END,
  HASH_COUNT,
  HASH_ENTRIES,
  HASH_ENTRY_HEAD,
  HASH_HEADER,
  HASH_MASK,
  HASH_SEED,
  HASH_SLOT_BYTES,
  HASH_SLOTS,
  HASH_USED,
  START,
  STRING,
  TYPE,
} from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import { copyBytes } from "../../kernels/scratch.js";
import { MIB } from "../options/sizes.js";
import { Column } from "./column.js";
import { MAX_BATCH_ROWS } from "./rows.js";

const FIRST_SLOTS = 1024;
/** Kernel memory is at most 2 GiB in all, and a table is copied as it grows. */
export const MAX_TABLE_BYTES = 512 * MIB;

/** The version of the way in which values are turned into the bytes of keys. Saved groups store it, since they hold those bytes.
 * In version 1, declared times and decimals are spelled as in their files, and in version 2 as `comparable` spells them. */
export const KEY_ENCODING = 2;

/** Numbers distinct keys from 0, in the order in which they are first seen. The keys are kept in kernel memory. */
export class KeyTable {
  private readonly header: number;
  private readonly entries: Scratch;
  private slots: Scratch;
  private spareSlots: Scratch;

  constructor(scratch: () => Scratch) {
    this.header = scratch().reserve(HASH_HEADER * 4);
    this.entries = scratch();
    this.slots = scratch();
    this.spareSlots = scratch();
    // A random seed keeps crafted keys from colliding. No result depends on it.
    this.set(HASH_SEED, Math.random() * 2 ** 31);
    this.clear();
  }

  /** The number of distinct keys. */
  get size(): number {
    return this.get(HASH_COUNT);
  }

  /** The memory that it takes. While the slots are doubled, the old ones take half as much again. */
  get bytes(): number {
    return this.get(HASH_USED) + 1.5 * this.slotCount * HASH_SLOT_BYTES;
  }

  /** The id of each key. New keys get the next ids, in order. */
  add(keys: Column): Int32Array {
    const used = this.get(HASH_USED);
    const room = keys.totalLength() + keys.length * (HASH_ENTRY_HEAD + 3);
    this.set(HASH_ENTRIES, this.entries.reserve(used + room, used));
    // At most half of the slots are in use, which keeps probe sequences short.
    while ((this.size + keys.length) * 2 > this.slotCount) this.grow();
    return this.assign(keys, true);
  }

  /** The id of each key, or -1 for one that is not in the table. */
  find(keys: Column): Int32Array {
    return this.assign(keys, false);
  }

  /** All keys in the order of their ids, a batch at a time. Each column is valid until the next is asked for. */
  *keys(arena: Arena): Generator<Column> {
    for (let id = 0, offset = 0; id < this.size; ) {
      arena.reset();
      const column = Column.allocate(Math.min(MAX_BATCH_ROWS, this.size - id), arena);
      offset = cellsOfEntries(this.get(HASH_ENTRIES), offset, column);
      id += column.length;
      yield column;
    }
  }

  /** All keys in the order of their ids, as one column. */
  allKeys(arena: Arena): Column {
    const column = Column.allocate(this.size, arena);
    cellsOfEntries(this.get(HASH_ENTRIES), 0, column);
    return column;
  }

  /** The keys as plain data, for `savedKeys`. */
  save(allocate: (size: number) => Uint8Array = (size) => new Uint8Array(size)): Uint8Array {
    const start = this.get(HASH_ENTRIES);
    const saved = allocate(this.get(HASH_USED));
    copyBytes(heap.bytes.subarray(start, start + saved.length), Buffer.from(saved.buffer), saved.byteOffset);
    return saved;
  }

  clear(): void {
    this.set(HASH_USED, 0);
    this.set(HASH_COUNT, 0);
    this.set(HASH_ENTRIES, this.entries.reserve(0));
    this.useSlots(FIRST_SLOTS);
  }

  /** Gives its memory back. It must be cleared before it is used again. */
  free(): void {
    this.entries.free();
    this.slots.free();
  }

  private get slotCount(): number {
    return this.get(HASH_MASK) + 1;
  }

  private assign(keys: Column, inserts: boolean): Int32Array {
    const ids = keys.arena.allocate(keys.length * 4);
    kernels().assignIds(this.header, keys.address, keys.length, +inserts, ids);
    return heap.words.subarray(ids >> 2, (ids >> 2) + keys.length);
  }

  private grow(): void {
    const { slots: old, slotCount } = this;
    [this.slots, this.spareSlots] = [this.spareSlots, old];
    this.useSlots(slotCount * 2);
    kernels().rehash(this.header, old.address, slotCount);
    old.free();
  }

  private useSlots(count: number): void {
    const address = this.slots.reserve(count * HASH_SLOT_BYTES);
    heap.bytes.fill(0, address, address + count * HASH_SLOT_BYTES);
    this.set(HASH_SLOTS, address);
    this.set(HASH_MASK, count - 1);
  }

  private get(index: number): number {
    return heap.words[(this.header >> 2) + index];
  }

  private set(index: number, value: number): void {
    heap.words[(this.header >> 2) + index] = value;
  }
}

/** The keys that `KeyTable.save` gave, as one column. */
export function savedKeys(saved: Uint8Array, count: number, arena: Arena): Column {
  const entries = arena.allocate(saved.length);
  copyBytes(saved, heap.bytes, entries);
  const column = Column.allocate(count, arena);
  cellsOfEntries(entries, 0, column);
  return column;
}

/** Whether stored bytes are exactly this many entries. */
export function areSavedKeys(saved: unknown, count: number): boolean {
  if (!(saved instanceof Uint8Array)) return false;
  const view = new DataView(saved.buffer, saved.byteOffset, saved.length);
  let [at, found] = [0, 0];
  for (; at + HASH_ENTRY_HEAD <= saved.length; found++)
    at += HASH_ENTRY_HEAD + Math.ceil(view.getUint32(at + 4, true) / 4) * 4;
  return at === saved.length && found === count;
}

/** Points the cells of a column at the keys of consecutive entries, and returns the offset of the next entry. */
function cellsOfEntries(entries: number, offset: number, { address, length }: Column): number {
  const { words } = heap;
  let entry = entries + offset;
  for (let cell = address >> 2; cell < (address >> 2) + length * CELL; cell += CELL) {
    const keyLength = words[(entry >> 2) + 1];
    words[cell + START] = entry + HASH_ENTRY_HEAD;
    words[cell + END] = entry + HASH_ENTRY_HEAD + keyLength;
    words[cell + TYPE] = STRING | CELL_NON_ASCII;
    entry += HASH_ENTRY_HEAD + ((keyLength + 3) & ~3);
  }
  return entry - entries;
}
