import { CASE_BIT, CR, LF } from "../../ascii";
import { BASIC_ROW, CELL_BYTES, END, FLAGS, LINE, NON_ASCII, START } from "../../layout";
import { countLines } from "../lines";
import { byteAt, findLineEnd, setWord, topBits, word } from "../vectors";

/**
 * Writes a row for each LF-ended line of a range that has a text, and returns their number. With `ignoresCase` it may
 * also find lines that differ from the text in the bit that gives ASCII letters their case.
 */
export function findLinesWith(at: i32, end: i32, text: i32, length: i32, ignoresCase: bool, row: i32): i32 {
  let rows = 0;
  for (let line = 0; at < end; line++, rows++, row += BASIC_ROW * 4) {
    const found = find(at, end, text, length, ignoresCase ? CASE_BIT : 0);
    if (!found) break;
    const lineStart = findLineStart(at, found);
    const lineEnd = findLineEnd(found, end);
    line += countLines(at, lineStart);
    setWord(row, START, lineStart);
    setWord(row, END, lineEnd - <i32>(lineEnd > lineStart && byteAt(lineEnd - 1) === CR));
    setWord(row, FLAGS, mayBeNonAscii(lineStart, lineEnd) ? NON_ASCII : 0);
    setWord(row, LINE, line);
    at = lineEnd + 1;
  }
  return rows;
}

/** Sets the byte in `marks` of each cell that has a text. */
export function markCellsWith(cell: i32, count: i32, text: i32, length: i32, ignoresCase: bool, marks: i32): void {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    if (find(word(cell, START), word(cell, END), text, length, ignoresCase ? CASE_BIT : 0)) store<u8>(marks + index, 1);
  }
}

/**
 * The address of a text, or 0. It tests 64 places at a time for the text's first, middle and last bytes, and compares
 * the rest only where all three agree. `ignored` has the bits of each byte that do not count.
 */
function find(at: i32, end: i32, text: i32, length: i32, ignored: i32): i32 {
  const half = length >> 1;
  const last = length - 1;
  const mask = i8x16.splat(<i8>ignored);
  const firsts = v128.or(v128.load8_splat(text), mask);
  const middles = v128.or(v128.load8_splat(text + half), mask);
  const lasts = v128.or(v128.load8_splat(text + last), mask);
  for (const stop = end - last; at < stop; at += 64) {
    let places = topBits(
      agreeing(at, half, last, mask, firsts, middles, lasts),
      agreeing(at + 16, half, last, mask, firsts, middles, lasts),
      agreeing(at + 32, half, last, mask, firsts, middles, lasts),
      agreeing(at + 48, half, last, mask, firsts, middles, lasts),
    );
    for (; places; places &= places - 1) {
      const place = at + <i32>ctz(places);
      if (place >= stop) return 0;
      let same = 1;
      while (same < last && (byteAt(place + same) | ignored) === (byteAt(text + same) | ignored)) same++;
      if (same >= last) return place;
    }
  }
  return 0;
}

/** @inline */
function agreeing(at: i32, half: i32, last: i32, mask: v128, firsts: v128, middles: v128, lasts: v128): v128 {
  const ends = v128.and(
    i8x16.eq(v128.or(v128.load(at), mask), firsts),
    i8x16.eq(v128.or(v128.load(at + last), mask), lasts),
  );
  return v128.and(ends, i8x16.eq(v128.or(v128.load(at + half), mask), middles));
}

// The address after the last LF before `at`, but not before `first`.
/** @inline */
function findLineStart(first: i32, at: i32): i32 {
  for (; at > first; at -= 16) {
    const ends = i8x16.bitmask(i8x16.eq(v128.load(at - 16), i8x16.splat(<i8>LF)));
    // The mask has 16 bits, so 32 minus its leading zeros is the index after the last LF.
    if (ends) return max(first, at - 16 + 32 - clz(ends));
  }
  return first;
}

// It also looks at up to 15 bytes after the end.
/** @inline */
function mayBeNonAscii(at: i32, end: i32): bool {
  let all = i8x16.splat(0);
  for (; at < end; at += 16) all = v128.or(all, v128.load(at));
  return i8x16.bitmask(all) !== 0;
}
