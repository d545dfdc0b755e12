import { LF } from "../ascii";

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
