import {
  CELL_BYTES,
  END,
  HASH_COUNT,
  HASH_ENTRIES,
  HASH_ENTRY_HEAD,
  HASH_MASK,
  HASH_SEED,
  HASH_SLOT_BYTES,
  HASH_SLOTS,
  HASH_USED,
  START,
} from "../../layout";
import { copyLoosely, setResult, setWord, word } from "../vectors";

/*
 * A hash table with linear probing that numbers distinct keys from 0, in the order in which they are first seen. A slot
 * holds a key's hash and the offset of its entry's bytes, which is 0 if the slot is free. The caller makes sure that
 * there are enough free slots, and enough room for entries, for a whole batch.
 */

/** 2^64 divided by the golden ratio, the usual multiplier for mixing bits. */
const MULTIPLIER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/** Few enough that their slots and entries stay in the first-level cache between the passes. */
const KEYS_AT_A_TIME = 128;

/** Writes the id of each key to `ids`. A new key is added if `inserts` is set, and otherwise gets -1. */
export function assignIds(table: i32, cells: i32, count: i32, inserts: bool, ids: i32): void {
  for (let done = 0; done < count; done += KEYS_AT_A_TIME) {
    assignSome(table, cells + done * CELL_BYTES, min(count - done, KEYS_AT_A_TIME), inserts, ids + done * 4);
  }
}

function assignSome(table: i32, cells: i32, count: i32, inserts: bool, ids: i32): void {
  const slots = word(table, HASH_SLOTS);
  const mask = word(table, HASH_MASK);
  const entries = word(table, HASH_ENTRIES);
  const seed = <u64>word(table, HASH_SEED);
  for (let index = 0; index < count; index++) {
    const cell = cells + index * CELL_BYTES;
    setWord(ids, index, hashOf(word(cell, START), word(cell, END), seed));
  }
  // WebAssembly cannot prefetch. These loads do not depend on each other, so their cache misses overlap.
  let touched = 0;
  for (let index = 0; index < count; index++) {
    touched += byteOfEntry(entries, slots + (word(ids, index) & mask) * HASH_SLOT_BYTES);
  }
  setResult(0, touched);
  for (let index = 0; index < count; index++) {
    const start = word(cells + index * CELL_BYTES, START);
    const length = word(cells + index * CELL_BYTES, END) - start;
    const hash = word(ids, index);
    let id = -1;
    for (let position = hash & mask; ; position = (position + 1) & mask) {
      const slot = slots + position * HASH_SLOT_BYTES;
      const offset = word(slot, 1);
      if (!offset) {
        if (inserts) id = insert(table, slot, hash, start, length);
        break;
      }
      const entry = entries + offset - HASH_ENTRY_HEAD;
      if (word(slot, 0) === hash && word(entry, 1) === length && areEqual(entries + offset, start, length)) {
        id = word(entry, 0);
        break;
      }
    }
    setWord(ids, index, id);
  }
}

/** Moves the used slots of an old array into the table's new, empty one. */
export function rehash(table: i32, old: i32, oldCount: i32): void {
  const slots = word(table, HASH_SLOTS);
  const mask = word(table, HASH_MASK);
  for (const end = old + oldCount * HASH_SLOT_BYTES; old < end; old += HASH_SLOT_BYTES) {
    if (!word(old, 1)) continue;
    let position = word(old, 0) & mask;
    while (word(slots + position * HASH_SLOT_BYTES, 1)) position = (position + 1) & mask;
    store<u64>(slots + position * HASH_SLOT_BYTES, load<u64>(old));
  }
}

/** @inline */
function byteOfEntry(entries: i32, slot: i32): i32 {
  return load<u8>(entries + word(slot, 1));
}

function insert(table: i32, slot: i32, hash: i32, start: i32, length: i32): i32 {
  const id = word(table, HASH_COUNT);
  const used = word(table, HASH_USED);
  const entry = word(table, HASH_ENTRIES) + used;
  setWord(entry, 0, id);
  setWord(entry, 1, length);
  copyLoosely(entry + HASH_ENTRY_HEAD, start, length);
  setWord(slot, 0, hash);
  setWord(slot, 1, used + HASH_ENTRY_HEAD);
  setWord(table, HASH_USED, used + HASH_ENTRY_HEAD + ((length + 3) & ~3));
  setWord(table, HASH_COUNT, id + 1);
  return id;
}

/** @inline */
function hashOf(at: i32, end: i32, seed: u64): i32 {
  return <i32>(longHashOf(at, end, seed) >> 32);
}

/** @inline */
export function longHashOf(at: i32, end: i32, seed: u64): u64 {
  let hash = seed + <u64>(end - at);
  for (; end - at >= 8; at += 8) hash = mix(hash ^ load<u64>(at));
  hash = mix(hash ^ (load<u64>(at) & (((<u64>1) << ((end - at) * 8)) - 1)));
  return hash * MULTIPLIER;
}

/** @inline */
export function mix(value: u64): u64 {
  const product = value * MULTIPLIER;
  return product ^ (product >> 29);
}

/** @inline */
function areEqual(a: i32, b: i32, length: i32): bool {
  let same = 16;
  // Bit 16 stops the count of equal bytes at the end of the vector.
  for (; same === 16 && length > 0; length -= same, a += 16, b += 16) {
    same = ctz(i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b))) | 0x10000);
  }
  return length <= 0;
}
