import { ENTRY_HEAD, ENTRY_KEY_LENGTH, ITEM_BYTES } from "../../layout";
import { setWord, word } from "../vectors";

/*
 * A multikey quicksort. An item is 16 bytes: a 64-bit digit of its entry's key, and the entry's address. A digit is
 * seven bytes of the key above a byte that says how many of them there are (8 for "and more"), so comparing digits
 * compares keys. Entries with equal keys end in order of address, which is the order in which they came.
 *
 * The stack's first word is its height. Each range on it is four words: from, to, the key's offset, and whether the
 * digits at that offset have been loaded.
 */

const DIGIT_BYTES = 7;
const BY_ADDRESS = -1;
const FEW = 12 * ITEM_BYTES;

let seed: u32 = 0x9e3779b9;

/** Sorts until about `budget` items have been looked at. Returns 0 once the stack is empty. */
export function sortSome(stack: i32, reverse: bool, budget: i32): i32 {
  const flip: u64 = reverse ? ~(<u64>0) : 0;
  while (word(stack, 0) > 0 && budget > 0) {
    const range = stack + word(stack, 0) * 16;
    const from = word(range, 0);
    const to = word(range, 1);
    const offset = word(range, 2);
    setWord(stack, 0, word(stack, 0) - 1);
    budget -= (to - from) / ITEM_BYTES;
    if (to - from <= FEW) {
      insertionSort(from, to, max(offset, 0), reverse);
      continue;
    }
    if (!word(range, 3)) loadDigits(from, to, offset, flip);
    const pivot = median(sample(from, to), sample(from, to), sample(from, to));
    const equal = partition(from, to, pivot, false);
    const greater = partition(equal, to, pivot, true);
    const deeper =
      ((pivot ^ flip) & 0xff) > <u64>DIGIT_BYTES && offset !== BY_ADDRESS ? offset + DIGIT_BYTES : BY_ADDRESS;
    const first = word(stack, 0) + 1;
    push(stack, from, equal, offset, true);
    push(stack, greater, to, offset, true);
    push(stack, equal, greater, deeper, false);
    sinkLargest(stack, first);
  }
  return word(stack, 0);
}

/** Orders two entries by their keys from an offset on. */
export function compareKeys(a: i32, b: i32, offset: i32): i32 {
  const keyA = a + ENTRY_HEAD;
  const keyB = b + ENTRY_HEAD;
  return compareBytes(keyA + offset, keyA + word(a, ENTRY_KEY_LENGTH), keyB + offset, keyB + word(b, ENTRY_KEY_LENGTH));
}

/** Orders two ranges of bytes: negative, zero or positive. */
export function compareBytes(a: i32, aEnd: i32, b: i32, bEnd: i32): i32 {
  const shared = min(aEnd - a, bEnd - b);
  for (let at = 0; at < shared; at += 8) {
    const different = load<u64>(a + at) ^ load<u64>(b + at);
    if (!different) continue;
    at += <i32>ctz(different) >> 3;
    if (at >= shared) break;
    return <i32>load<u8>(a + at) - <i32>load<u8>(b + at);
  }
  return aEnd - a - (bEnd - b);
}

function loadDigits(from: i32, to: i32, offset: i32, flip: u64): void {
  for (let item = from; item < to; item += ITEM_BYTES) {
    const entry = word(item, 2);
    if (offset === BY_ADDRESS) {
      store<u64>(item, <u64>entry);
      continue;
    }
    const left = min(word(entry, ENTRY_KEY_LENGTH) - offset, DIGIT_BYTES + 1);
    const mask = ((<u64>1) << (min(left, DIGIT_BYTES) * 8)) - 1;
    store<u64>(item, (bswap<u64>(load<u64>(entry + offset, ENTRY_HEAD) & mask) | <u64>left) ^ flip);
  }
}

// Moves the items below the pivot, or those equal to it, to the start. Swapping every time avoids an unpredictable branch.
/** @inline */
function partition(from: i32, to: i32, pivot: u64, equals: bool): i32 {
  let edge = from;
  for (let item = from; item < to; item += ITEM_BYTES) {
    const moving = v128.load(item);
    const digit = load<u64>(item);
    v128.store(item, v128.load(edge));
    v128.store(edge, moving);
    edge += (<i32>(equals ? digit === pivot : digit < pivot)) << 4;
  }
  return edge;
}

function insertionSort(from: i32, to: i32, offset: i32, reverse: bool): void {
  for (let item = from + ITEM_BYTES; item < to; item += ITEM_BYTES) {
    const entry = word(item, 2);
    let hole = item;
    for (; hole > from; hole -= ITEM_BYTES) {
      const other = word(hole - ITEM_BYTES, 2);
      const order = compareKeys(other, entry, offset);
      if (order === 0 ? other < entry : order < 0 !== reverse) break;
      setWord(hole, 2, other);
    }
    setWord(hole, 2, entry);
  }
}

function push(stack: i32, from: i32, to: i32, offset: i32, loaded: bool): void {
  if (to - from <= ITEM_BYTES) return;
  setWord(stack, 0, word(stack, 0) + 1);
  v128.store(stack + word(stack, 0) * 16, i32x4(from, to, offset, <i32>loaded));
}

// With the largest of the new ranges done last, the stack is never higher than twice the logarithm of the count.
function sinkLargest(stack: i32, first: i32): void {
  const bottom = stack + first * 16;
  for (let range = bottom + 16; range <= stack + word(stack, 0) * 16; range += 16) {
    if (word(range, 1) - word(range, 0) <= word(bottom, 1) - word(bottom, 0)) continue;
    const larger = v128.load(range);
    v128.store(range, v128.load(bottom));
    v128.store(bottom, larger);
  }
}

/** @inline */
function sample(from: i32, to: i32): u64 {
  seed = seed * 1664525 + 1013904223;
  return load<u64>(from + <i32>((<u64>seed * <u64>((to - from) / ITEM_BYTES)) >> 32) * ITEM_BYTES);
}

/** @inline */
function median(a: u64, b: u64, c: u64): u64 {
  return max(min(a, b), min(max(a, b), c));
}
