import { CASE_BIT, LF, LOWER_A, LOWER_C, LOWER_G, LOWER_T, LOWER_U } from "../ascii";
import { CELL_BYTES, END, RESULT_OUT, START } from "../layout";
import { byteAt, copyLoosely, setResult, sumOfBytes, word } from "./vectors";

/** Each byte counter gains at most 2 per iteration, so 127 iterations of 32 bytes cannot overflow it. */
const BYTES_PER_TALLY = 127 * 32;

/** One bit for each letter, from A up. */
const AMINO_ACIDS_ONLY = 0b11000100100110000;

/** Counts G and C, in either case. */
export function countGc(at: i32, end: i32): i32 {
  // C and G differ in one bit and the cases in another: with both set, all four bytes become `g` and no other does.
  const fold = i8x16.splat(<i8>(CASE_BIT | (LOWER_C ^ LOWER_G)));
  const g = i8x16.splat(<i8>LOWER_G);
  let count = 0;
  while (end - at >= 32) {
    const stop = min(at + BYTES_PER_TALLY, end - 31);
    let tally = i8x16.splat(0);
    for (; at < stop; at += 32) {
      const first = i8x16.eq(v128.or(v128.load(at), fold), g);
      const second = i8x16.eq(v128.or(v128.load(at, 16), fold), g);
      tally = i8x16.sub(tally, i8x16.add(first, second));
    }
    count += sumOfBytes(tally);
  }
  const first = i8x16.bitmask(i8x16.eq(v128.or(v128.load(at), fold), g));
  const second = i8x16.bitmask(i8x16.eq(v128.or(v128.load(at, 16), fold), g));
  return count + popcnt((first | (second << 16)) & ((1 << (end - at)) - 1));
}

/** Counts the letters E, F, I, L, P and Q, in either case, which are amino acids but not nucleotide codes. */
function countAminoAcids(at: i32, end: i32): i32 {
  let count = 0;
  for (; at < end; at++) {
    const place = (byteAt(at) | CASE_BIT) - LOWER_A;
    count += <i32>(<u32>place < 26) & (AMINO_ACIDS_ONLY >> place);
  }
  return count;
}

/**
 * Writes the reverse complement of a range to `out`, keeping case and all that is not a letter. A becomes U if
 * the range has a U and no T. Returns 0, or 1 if a letter is no IUPAC nucleotide code.
 */
export function reverseComplement(start: i32, end: i32, out: i32): i32 {
  return reverseComplementAs(start, end, out, isRna(start, end));
}

/** As `reverseComplement`, for bases that are known to be RNA or DNA. */
export function reverseComplementAs(start: i32, end: i32, out: i32, asRna: bool): i32 {
  // Indexed by a letter's place in the alphabet: the place of its complement, or 0 if it has none.
  //                       A   B  C  D  E  F  G  H  I  J  K   L  M   N   O
  const dnaToO = i8x16(0, 20, 22, 7, 8, 0, 0, 3, 4, 0, 0, 13, 0, 11, 14, 0);
  //                  P  Q  R   S   T  U  V  W   X   Y   Z
  const fromP = i8x16(0, 0, 25, 19, 1, 1, 2, 23, 24, 18, 0, 0, 0, 0, 0, 0);
  const toO = asRna ? i8x16.replace_lane(dnaToO, 1, 21) : dnaToO;
  const placeBits = i8x16.splat(0x1f);
  const sixteen = i8x16.splat(16);
  const caseBit = i8x16.splat(<i8>CASE_BIT);
  // Adding this moves `a` to -128, so one signed comparison finds the 26 letters.
  const toBottom = i8x16.splat(<i8>(128 - LOWER_A));
  const afterLetters = i8x16.splat(-128 + 26);
  const zero = i8x16.splat(0);
  let unknown = 0;
  for (let left = end - start; left > 0; left -= 16) {
    // The last round reads from before `start`; those lanes land beyond the output and are left out of `unknown`.
    const bytes = reversed(v128.load(start + left - 16));
    const letters = i8x16.lt_s(i8x16.add(v128.or(bytes, caseBit), toBottom), afterLetters);
    const place = v128.and(bytes, placeBits);
    // A swizzle gives 0 for an index outside 0 to 15, so each table answers only for its own half.
    const complement = v128.or(i8x16.swizzle(toO, place), i8x16.swizzle(fromP, i8x16.sub(place, sixteen)));
    v128.store(out, v128.xor(bytes, v128.and(letters, v128.xor(place, complement))));
    unknown |= i8x16.bitmask(v128.and(letters, i8x16.eq(complement, zero))) & ((1 << min(left, 16)) - 1);
    out += 16;
  }
  return <i32>(unknown !== 0);
}

/** Writes the bytes of a range to `out`, last first. */
export function reverseBytes(start: i32, end: i32, out: i32): void {
  for (; end > start; end -= 16) {
    v128.store(out, reversed(v128.load(end - 16)));
    out += 16;
  }
}

/**
 * Copies a range to `out` with an LF before each byte that would go beyond `width`, given that the line
 * already has `column` bytes. Returns the end of the copy.
 */
export function wrap(at: i32, end: i32, out: i32, width: i32, column: i32): i32 {
  let room = width - column;
  while (end - at > room) {
    copyLoosely(out, at, room);
    store<u8>(out + room, LF);
    out += room + 1;
    at += room;
    room = width;
  }
  copyLoosely(out, at, end - at);
  return out + (end - at);
}

function isRna(at: i32, end: i32): bool {
  const caseBit = i8x16.splat(<i8>CASE_BIT);
  let us = 0;
  for (; at < end; at += 16) {
    const lower = v128.or(v128.load(at), caseBit);
    const inRange = (1 << min(end - at, 16)) - 1;
    if (i8x16.bitmask(i8x16.eq(lower, i8x16.splat(<i8>LOWER_T))) & inRange) return false;
    us |= i8x16.bitmask(i8x16.eq(lower, i8x16.splat(<i8>LOWER_U))) & inRange;
  }
  return us !== 0;
}

/** @inline */
function reversed(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

/** Counts G and C in some cells. RESULT_OUT is the number of amino acids among the first `sampled` letters of each. */
export function countLetters(cell: i32, count: i32, sampled: i32): f64 {
  let gc: i64 = 0;
  let aminoAcids = 0;
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    const start = word(cell, START);
    gc += countGc(start, word(cell, END));
    aminoAcids += countAminoAcids(start, min(word(cell, END), start + sampled));
  }
  setResult(RESULT_OUT, aminoAcids);
  return <f64>gc;
}
