import { CR, LF, SPACE, TAB, ZERO } from "../ascii";
import { END, START, TYPE } from "../layout";

// AssemblyScript's decorator on a function is not TypeScript, so the build turns each `@inline` comment into one.

/** @inline */
export function byteAt(address: i32): i32 {
  return <i32>load<u8>(address);
}

/** @inline */
export function word(row: i32, index: i32): i32 {
  return load<i32>(row + (index << 2));
}

/** @inline */
export function setWord(row: i32, index: i32, value: i32): void {
  store<i32>(row + (index << 2), value);
}

/** @inline */
export function setResult(index: i32, value: i32): void {
  store<i32>(index << 2, value);
}

/** @inline */
export function result(index: i32): i32 {
  return load<i32>(index << 2);
}

// Adds up sixteen unsigned bytes.
/** @inline */
export function sumOfBytes(bytes: v128): i32 {
  const quarters = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(bytes));
  return (
    i32x4.extract_lane(quarters, 0) +
    i32x4.extract_lane(quarters, 1) +
    i32x4.extract_lane(quarters, 2) +
    i32x4.extract_lane(quarters, 3)
  );
}

// Copies whole vectors, so it may write up to 31 bytes too many. For short spans that beats memory.copy, a call out.
/** @inline */
export function copyLoosely(to: i32, from: i32, length: i32): void {
  if (length > 512) {
    memory.copy(to, from, length);
    return;
  }
  let done = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    done += 32;
  } while (done < length);
}

// The address of the next LF, or `end`.
/** @inline */
export function findLineEnd(at: i32, end: i32): i32 {
  const lf = i8x16.splat(<i8>LF);
  while (at < end) {
    const found = i8x16.bitmask(i8x16.eq(v128.load(at), lf));
    if (found) return min(at + ctz(found), end);
    at += 16;
  }
  return end;
}

// The top bit of each of 64 bytes, the first byte lowest.
/** @inline */
export function topBits(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = <u32>(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = <u32>(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return <u64>low | ((<u64>high) << 32);
}

// One bit for each of the 64 bytes at `at`, set where the byte equals that of `wanted`.
/** @inline */
export function matches64(at: i32, wanted: v128): u64 {
  return topBits(
    i8x16.eq(v128.load(at), wanted),
    i8x16.eq(v128.load(at, 16), wanted),
    i8x16.eq(v128.load(at, 32), wanted),
    i8x16.eq(v128.load(at, 48), wanted),
  );
}

// A mask of the first `length` lanes of a vector.
/** @inline */
export function firstLanes(length: i32): i32 {
  return (1 << min(length, 16)) - 1;
}

/** @inline */
export function isDigit(byte: i32): bool {
  return <u32>(byte - ZERO) < 10;
}

/** @inline */
export function setCell(cell: i32, start: i32, end: i32, type: i32): void {
  setWord(cell, START, start);
  setWord(cell, END, end);
  setWord(cell, TYPE, type);
}

/** The length in bytes of the white space character at `at`, as JavaScript's `\s` defines it; 0 for any other. */
export function spaceLength(at: i32): i32 {
  const first = byteAt(at);
  if (first === SPACE || (first >= TAB && first <= CR)) return 1;
  if (first === 0xc2) return byteAt(at + 1) === 0xa0 ? 2 : 0;
  if ((first & 0xf0) !== 0xe0) return 0;
  const code = ((first & 0x0f) << 12) | ((byteAt(at + 1) & 0x3f) << 6) | (byteAt(at + 2) & 0x3f);
  const isSeparator = code === 0x1680 || code === 0x2028 || code === 0x2029 || code === 0x3000 || code === 0xfeff;
  return isSeparator || (code >= 0x2000 && code <= 0x200a) || code === 0x202f || code === 0x205f ? 3 : 0;
}

/** Skips white space, up to `end`. */
export function skipSpaces(at: i32, end: i32): i32 {
  while (at < end && spaceLength(at) > 0) at += spaceLength(at);
  return min(at, end);
}
