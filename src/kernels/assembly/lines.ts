import { CR, LF } from "../ascii";
import { BASIC_ROW, END, FLAGS, LINE, NON_ASCII, RESULT_OUT, START } from "../layout";
import { byteAt, copyLoosely, setResult, setWord, sumOfBytes, topBits, word } from "./vectors";

/** Each byte counter gains at most 4 per iteration, so 63 iterations of 64 bytes cannot overflow it. */
const BYTES_PER_TALLY = 63 * 64;

/** Counts the LFs in a range. */
export function countLines(at: i32, end: i32): i32 {
  const lf = i8x16.splat(<i8>LF);
  let count = 0;
  while (end - at >= 64) {
    const stop = min(at + BYTES_PER_TALLY, end - 63);
    let tally = i8x16.splat(0);
    for (; at < stop; at += 64) {
      // A match is -1 in its SIMD lane, so subtracting it counts.
      const low = i8x16.add(i8x16.eq(v128.load(at), lf), i8x16.eq(v128.load(at, 16), lf));
      const high = i8x16.add(i8x16.eq(v128.load(at, 32), lf), i8x16.eq(v128.load(at, 48), lf));
      tally = i8x16.sub(tally, i8x16.add(low, high));
    }
    count += sumOfBytes(tally);
  }
  for (; at < end; at++) count += <i32>(byteAt(at) === LF);
  return count;
}

/** Writes a row for each LF-ended line of a range. */
export function indexLines(at: i32, end: i32, row: i32): void {
  const lf = i8x16.splat(<i8>LF);
  let lineStart = at;
  let line = 0;
  // Whether the current line had a non-ASCII byte in an earlier iteration.
  let wide = false;
  for (; at < end; at += 64) {
    const a = v128.load(at);
    const b = v128.load(at, 16);
    const c = v128.load(at, 32);
    const d = v128.load(at, 48);
    let ends = topBits(i8x16.eq(a, lf), i8x16.eq(b, lf), i8x16.eq(c, lf), i8x16.eq(d, lf));
    let highs: u64 = i8x16.bitmask(v128.or(v128.or(a, b), v128.or(c, d))) ? topBits(a, b, c, d) : 0;
    if (end - at < 64) ends &= ((<u64>1) << (end - at)) - 1;
    while (ends) {
      const lineEnd = at + <i32>ctz(ends);
      // Subtracting 1 flips every bit up to the lowest set one: these are the bytes of this line.
      const ownBits = ends ^ (ends - 1);
      const cr = <i32>(byteAt(lineEnd - 1) === CR) & <i32>(lineEnd > lineStart);
      setWord(row, START, lineStart);
      setWord(row, END, lineEnd - cr);
      setWord(row, FLAGS, wide || (highs & ownBits) !== 0 ? NON_ASCII : 0);
      setWord(row, LINE, line++);
      row += BASIC_ROW * 4;
      lineStart = lineEnd + 1;
      wide = false;
      highs &= ~ownBits;
      ends &= ends - 1;
    }
    if (highs) wide = true;
  }
}

/** Counts the characters of UTF-8 text: every byte but those of the form 10xxxxxx, which as signed are below -64. */
export function countCodePoints(at: i32, end: i32): i32 {
  const lastContinuation = i8x16.splat(-65);
  let count = 0;
  for (; at < end; at += 16) {
    count += popcnt(i8x16.bitmask(i8x16.gt_s(v128.load(at), lastContinuation)) & ((1 << min(end - at, 16)) - 1));
  }
  return count;
}

/** Copies the text of some rows to `out`, each beginning at a multiple of eight, until `room` is used. Returns how many. */
export function spreadLines(row: i32, count: i32, out: i32, room: i32): i32 {
  let used = 0;
  let done = 0;
  for (; done < count; done++) {
    const length = word(row, END) - word(row, START);
    if (used + length > room) break;
    copyLoosely(out + used, word(row, START), length);
    used += (length + 7) & ~7;
    row += BASIC_ROW * 4;
  }
  setResult(RESULT_OUT, out + used);
  return done;
}
