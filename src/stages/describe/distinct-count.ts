import { isCount } from "../../core/runtime/state.js";

/** Up to this many distinct values are counted exactly, by their 64-bit hashes. */
export const EXACT_LIMIT = 10_000;
/** Beyond that, HyperLogLog with 2^14 registers has a standard error of 0.8 %. */
const INDEX_BITS = 14;
const REGISTERS = 2 ** INDEX_BITS;
const FIRST_SLOTS = 16;

/** A count of distinct hashes in bounded memory. It is plain data, and does not depend on the order of the hashes. */
export interface DistinctCount {
  size: number;
  /** A hash set with linear probing and two words in each slot, until it is replaced by the registers. */
  slots: Int32Array;
  registers?: Uint8Array;
}

export function newDistinctCount(): DistinctCount {
  return { size: 0, slots: new Int32Array(2 * FIRST_SLOTS) };
}

export function isDistinctCount({ size, slots, registers }: DistinctCount): boolean {
  if (registers) return registers instanceof Uint8Array && registers.length === REGISTERS;
  return isCount(size) && slots instanceof Int32Array && slots.length % 2 === 0;
}

/** Adds hashes of two words each. A pair of zeros is skipped, since it marks a free slot. */
export function addHashes(count: DistinctCount, hashes: Int32Array): void {
  let at = 0;
  while (at < hashes.length && !count.registers) {
    at = insert(count, hashes, at);
    if (at < hashes.length || count.size > EXACT_LIMIT) grow(count, count.size > EXACT_LIMIT);
  }
  const { registers } = count;
  for (; registers && at < hashes.length; at += 2) {
    const [low, high] = [hashes[at], hashes[at + 1]];
    const rank = Math.clz32(high) + 1;
    if (rank > registers[low & (REGISTERS - 1)] && (low | high) !== 0) registers[low & (REGISTERS - 1)] = rank;
  }
}

export function mergeCounts(count: DistinctCount, other: DistinctCount): void {
  if (!other.registers) return void addHashes(count, other.slots);
  if (!count.registers) grow(count, true);
  count.registers = count.registers?.map((rank, at) => Math.max(rank, other.registers?.[at] ?? 0));
}

export function estimateOf({ size, registers }: DistinctCount): number {
  if (!registers) return size;
  const unused = registers.filter((rank) => rank === 0).length;
  const harmonic = registers.reduce((sum, rank) => sum + 2 ** -rank, 0);
  const raw = ((0.7213 / (1 + 1.079 / REGISTERS)) * REGISTERS ** 2) / harmonic;
  // For small counts the raw estimate is too high, and the share of unused registers is a better guide.
  const estimate = raw < 3 * REGISTERS && unused > 0 ? REGISTERS * Math.log(REGISTERS / unused) : raw;
  return Math.max(EXACT_LIMIT + 1, Math.round(estimate));
}

/** Inserts until the set is half full or over the limit, and returns where it stopped. */
function insert(count: DistinctCount, hashes: Int32Array, from: number): number {
  const { slots } = count;
  const mask = slots.length - 1;
  const most = Math.min(slots.length / 4, EXACT_LIMIT + 1);
  let at = from;
  for (; at < hashes.length && count.size < most; at += 2) {
    const [low, high] = [hashes[at], hashes[at + 1]];
    for (let slot = (low << 1) & mask; slots[slot] !== low || slots[slot + 1] !== high; slot = (slot + 2) & mask) {
      if ((slots[slot] | slots[slot + 1]) !== 0) continue;
      slots[slot] = low;
      slots[slot + 1] = high;
      count.size++;
      break;
    }
  }
  return at;
}

function grow(count: DistinctCount, toRegisters: boolean): void {
  const { slots } = count;
  count.size = 0;
  count.slots = new Int32Array(toRegisters ? 0 : slots.length * 2);
  if (toRegisters) count.registers = new Uint8Array(REGISTERS);
  addHashes(count, slots);
}
