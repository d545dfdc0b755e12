import { DISTANCE_SYMBOLS, MATCH_TABLES_BYTES, SHORTEST_MATCH } from "../layout";
import { byteAt, setWord, word } from "./vectors";

/*
 * The two passes of a fast deflate (RFC 1951). The first turns bytes into sequences, each some literals and then a match,
 * and counts their symbols. The caller makes Huffman codes from the counts, and the second pass writes the bits.
 *
 * A sequence is two words: the number of literals, and the match's length with its distance in the upper half.
 */

const WINDOW = 32768;
const LONGEST_MATCH = 258;
const END_OF_BLOCK = 256;
const TABLE_BITS = 15;
const LONG_TABLE = MATCH_TABLES_BYTES / 2;
/** Shifting a little-endian load left by this leaves only the bytes of the shortest match. */
const SHORT_SHIFT = 64 - SHORTEST_MATCH * 8;
const MULTIPLIER: u64 = ((<u64>0x9e3779b9) << 32) | 0x7f4a7c15;

/**
 * Writes the sequences of the bytes from `start` to `end`, and returns their end. Matches may reach back to `history`.
 * `tables` and `counts` must be zeros. The last sequence has no match. With `isQuick`, no position within a match is kept.
 *
 * One table has the last position of each run of eight bytes, and the other that of each run of five. A position is
 * kept modulo 65536, so an entry may be stale; the bytes are always compared.
 */
export function findMatches(
  history: i32,
  start: i32,
  end: i32,
  isQuick: bool,
  tables: i32,
  counts: i32,
  out: i32,
): i32 {
  const limit = end - 16;
  for (let at = history; at < min(start, limit); at += 2) remember(tables, history, at);
  let anchor = start;
  for (let at = start; at < limit; ) {
    const bytes = load<u64>(at);
    let distance = replace(longSlot(tables, bytes), at - history);
    const shortDistance = replace(shortSlot(tables, bytes), at - history);
    if (load<u64>(at - distance) !== bytes || !distance) {
      if ((load<u64>(at - shortDistance) ^ bytes) << SHORT_SHIFT || !shortDistance) {
        // The longer nothing has matched, the larger the step, so that incompressible data passes quickly.
        at += 1 + ((at - anchor) >> 6);
        continue;
      }
      distance = shortDistance;
    }
    const matchEnd = endOfMatch(at, distance, min(end, at + LONGEST_MATCH));
    if (!isQuick) {
      remember(tables, history, at + 2);
      remember(tables, history, min(matchEnd, limit) - 2);
      remember(tables, history, min(matchEnd, limit) - 1);
    }
    const earliest = max(max(anchor, history + distance), matchEnd - LONGEST_MATCH);
    while (at > earliest && byteAt(at - 1) === byteAt(at - 1 - distance)) at--;
    countLiterals(counts, anchor, at);
    increment(counts, lengthSymbol(matchEnd - at));
    increment(counts, DISTANCE_SYMBOLS + distanceSymbol(distance));
    setWord(out, 0, at - anchor);
    setWord(out, 1, (matchEnd - at) | (distance << 16));
    out += 8;
    anchor = at = matchEnd;
  }
  countLiterals(counts, anchor, end);
  increment(counts, END_OF_BLOCK);
  setWord(out, 0, end - anchor);
  setWord(out, 1, 0);
  return out + 8;
}

/**
 * Writes sequences and the end-of-block symbol, from the bit `bit` after `out`. Each word of `codes` is a code with
 * its length in the upper half. Returns the bit after them. The rest of that byte, and seven more bytes, are zeros.
 */
export function writeSequences(at: i32, sequence: i32, sequencesEnd: i32, codes: i32, out: i32, bit: i32): i32 {
  let next = out + (bit >> 3);
  // The bits that are not yet a whole byte. At most 7 are held between symbols, and a match adds at most 48.
  let count = bit & 7;
  let bits = <u64>(byteAt(next) & ((1 << count) - 1));
  for (; sequence < sequencesEnd; sequence += 8) {
    for (const last = at + word(sequence, 0); at < last; at++) {
      const code = word(codes, byteAt(at));
      bits |= (<u64>(code & 0xffff)) << count;
      count += code >>> 16;
      store<u64>(next, bits);
      next += count >> 3;
      bits >>= count & ~7;
      count &= 7;
    }
    const length = word(sequence, 1) & 0xffff;
    const distance = word(sequence, 1) >>> 16;
    const lengthCode = word(codes, length ? lengthSymbol(length) : END_OF_BLOCK);
    bits |= (<u64>(lengthCode & 0xffff)) << count;
    count += lengthCode >>> 16;
    if (length) {
      const lengthBits = length === LONGEST_MATCH ? 0 : extraBits(length - 3, 2);
      bits |= (<u64>((length - 3) & ((1 << lengthBits) - 1))) << count;
      count += lengthBits;
      const distanceCode = word(codes, DISTANCE_SYMBOLS + distanceSymbol(distance));
      bits |= (<u64>(distanceCode & 0xffff)) << count;
      count += distanceCode >>> 16;
      const distanceBits = extraBits(distance - 1, 1);
      bits |= (<u64>((distance - 1) & ((1 << distanceBits) - 1))) << count;
      count += distanceBits;
    }
    store<u64>(next, bits);
    next += count >> 3;
    bits >>= count & ~7;
    count &= 7;
    at += length;
  }
  store<u64>(next, bits);
  return (next - out) * 8 + count;
}

// A symbol gives a value's top bit and the `kept` bits after it. The bits below those follow it as they are.
/** @inline */
function extraBits(value: i32, kept: i32): i32 {
  return 31 - clz(value | (1 << kept)) - kept;
}

/** @inline */
function lengthSymbol(length: i32): i32 {
  const extra = extraBits(length - 3, 2);
  return 257 + extra * 4 + ((length - 3) >> extra) + <i32>(length === LONGEST_MATCH);
}

/** @inline */
function distanceSymbol(distance: i32): i32 {
  const extra = extraBits(distance - 1, 1);
  return extra * 2 + ((distance - 1) >> extra);
}

/** @inline */
function endOfMatch(at: i32, distance: i32, end: i32): i32 {
  let same = 16;
  // Bit 16 stops the count of equal bytes at the end of the vector.
  for (; same === 16 && at < end; at += same) {
    same = ctz(i8x16.bitmask(i8x16.ne(v128.load(at), v128.load(at - distance))) | 0x10000);
  }
  return min(at, end);
}

// Stores a position, and returns the distance to the one that was there, or 0 if that is out of reach.
/** @inline */
function replace(slot: i32, position: i32): i32 {
  const distance = (position - <i32>load<u16>(slot)) & 0xffff;
  store<u16>(slot, position);
  return select<i32>(distance, 0, distance <= min(position, WINDOW));
}

/** @inline */
function remember(tables: i32, history: i32, at: i32): void {
  const bytes = load<u64>(at);
  store<u16>(longSlot(tables, bytes), at - history);
  store<u16>(shortSlot(tables, bytes), at - history);
}

/** @inline */
function longSlot(tables: i32, bytes: u64): i32 {
  return tables + LONG_TABLE + <i32>((bytes * MULTIPLIER) >> (64 - TABLE_BITS)) * 2;
}

/** @inline */
function shortSlot(tables: i32, bytes: u64): i32 {
  return tables + <i32>(((bytes << SHORT_SHIFT) * MULTIPLIER) >> (64 - TABLE_BITS)) * 2;
}

/** @inline */
function countLiterals(counts: i32, at: i32, end: i32): void {
  for (; at < end; at++) increment(counts, byteAt(at));
}

/** @inline */
function increment(counts: i32, symbol: i32): void {
  setWord(counts, symbol, word(counts, symbol) + 1);
}
