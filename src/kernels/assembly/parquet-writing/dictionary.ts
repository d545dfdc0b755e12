import { RESULT_OUT } from "../../layout";
import { copyLoosely, setResult, setWord, word } from "../vectors";

/** An odd number near 2^64 divided by the golden ratio, which spreads any input over the top bits of a product. */
const MULTIPLIER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;
// A slot is two words: the address of an entry, or 0 if it is free, and the entry's id.
const SLOT_ENTRY = 0;
const SLOT_ID = 1;

/**
 * Numbers the distinct values among some in the PLAIN encoding. Each has `width` bytes, or follows its length if that is 0.
 * It copies them to `out`, whose end it gives in RESULT_OUT, and writes a word to `ids` for each value. `slots` is a
 * cleared table of `2 ** bits` slots. Returns the number of distinct values, or -1 once there are more than `most`.
 */
export function buildDictionary(
  at: i32,
  count: i32,
  width: i32,
  most: i32,
  slots: i32,
  bits: i32,
  seed: i32,
  ids: i32,
  out: i32,
): i32 {
  // Each call is compiled for its own width.
  if (width === 8) return numberValues(at, count, 8, most, slots, bits, seed, ids, out);
  if (width === 4) return numberValues(at, count, 4, most, slots, bits, seed, ids, out);
  return numberValues(at, count, width, most, slots, bits, seed, ids, out);
}

/** @inline */
function numberValues(
  at: i32,
  count: i32,
  width: i32,
  most: i32,
  slots: i32,
  bits: i32,
  seed: i32,
  ids: i32,
  out: i32,
): i32 {
  const mask = (1 << bits) - 1;
  let distinct = 0;
  for (const last = ids + count * 4; ids < last; ids += 4) {
    const size = width ? width : 4 + load<i32>(at);
    let position = <i32>(hashOf(at, size, seed) >> <u64>(64 - bits));
    let slot = slots + (position << 3);
    while (word(slot, SLOT_ENTRY) && !areEqual(word(slot, SLOT_ENTRY), at, size)) {
      position = (position + 1) & mask;
      slot = slots + (position << 3);
    }
    if (!word(slot, SLOT_ENTRY)) {
      if (distinct === most) return -1;
      setWord(slot, SLOT_ENTRY, out);
      setWord(slot, SLOT_ID, distinct++);
      copyLoosely(out, at, size);
      out += size;
    }
    store<i32>(ids, word(slot, SLOT_ID));
    at += size;
  }
  setResult(RESULT_OUT, out);
  return distinct;
}

// The last bytes are shifted so that those beyond the value drop out.
/** @inline */
function hashOf(at: i32, size: i32, seed: i32): u64 {
  let hash = <u64>seed;
  for (; size > 8; size -= 8, at += 8) hash = rotl<u64>((hash ^ load<u64>(at)) * MULTIPLIER, 32);
  hash = (hash ^ rotl<u64>(load<u64>(at) << (<u64>(64 - size * 8)), <u64>(size * 8))) * MULTIPLIER;
  return (hash ^ (hash >> 32)) * MULTIPLIER;
}

/** @inline */
export function areEqual(a: i32, b: i32, size: i32): bool {
  if (size <= 16) return (i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b))) & ((1 << size) - 1)) === 0;
  let done = 0;
  let same = 16;
  // Bit 16 stops the count at the end of the vector.
  for (; same === 16 && done < size; done += same)
    same = ctz(i8x16.bitmask(i8x16.ne(v128.load(a + done), v128.load(b + done))) | 0x10000);
  return done >= size;
}
