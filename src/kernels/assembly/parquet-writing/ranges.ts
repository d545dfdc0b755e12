import { setWord } from "../vectors";

// Each kernel finds the least and the greatest of some values in the PLAIN encoding, and writes their addresses to `out`.

/** For little-endian numbers of 1, 4 or 8 bytes. A NaN counts as beyond the infinity of its sign. */
export function findNumberRange(at: i32, end: i32, width: i32, isSigned: bool, isFloat: bool, out: i32): void {
  const shift = <i64>(64 - width * 8);
  const flip: i64 = isSigned ? 0 : i64.MIN_VALUE;
  const magnitude: i64 = isFloat ? i64.MAX_VALUE : 0;
  let least = i64.MAX_VALUE;
  let greatest = i64.MIN_VALUE;
  setWord(out, 0, at);
  setWord(out, 1, at);
  for (; at < end; at += width) {
    // The key orders as a signed integer. The bits of a negative float grow as it falls, so they are inverted.
    const bits = load<i64>(at) << shift;
    const key = bits ^ flip ^ ((bits >> 63) & magnitude);
    if (key < least) {
      least = key;
      setWord(out, 0, at);
    }
    if (key > greatest) {
      greatest = key;
      setWord(out, 1, at);
    }
  }
}

/** For values of `width` bytes, or values that follow their length if that is 0. A signed one is a big-endian integer. */
export function findByteRange(at: i32, end: i32, width: i32, isSigned: bool, out: i32): void {
  const prefix = width ? 0 : 4;
  const flip: u64 = isSigned ? (<u64>1) << 63 : 0;
  let least = at;
  let greatest = at;
  let leastKey = u64.MAX_VALUE;
  let greatestKey: u64 = 0;
  while (at < end) {
    const length = width ? width : load<i32>(at);
    // The first eight bytes, padded with zeros, decide most comparisons.
    const first = bswap<u64>(load<u64>(at + prefix));
    const key = (length >= 8 ? first : first & ~(u64.MAX_VALUE >> <u64>(length * 8))) ^ flip;
    if (key < leastKey || (key === leastKey && compareRest(at, least, width) < 0)) {
      least = at;
      leastKey = key;
    }
    if (key > greatestKey || (key === greatestKey && compareRest(at, greatest, width) > 0)) {
      greatest = at;
      greatestKey = key;
    }
    at += prefix + length;
  }
  setWord(out, 0, least);
  setWord(out, 1, greatest);
}

/** @inline */
function compareRest(a: i32, b: i32, width: i32): i32 {
  const aLength = width ? width : load<i32>(a);
  const bLength = width ? width : load<i32>(b);
  const prefix = width ? 0 : 4;
  const shared = prefix + min(aLength, bLength);
  for (let done = prefix + 8; done < shared; done += 8) {
    const same = done + (<i32>ctz(load<u64>(a + done) ^ load<u64>(b + done)) >> 3);
    if (same < min(done + 8, shared)) return <i32>load<u8>(a + same) - <i32>load<u8>(b + same);
  }
  return aLength - bLength;
}
