import { CELL_BYTES, END, START } from "../layout";
import { firstLanes, sumOfBytes, word } from "./vectors";

/** Each byte counter gains at most 2 per iteration, so 127 iterations of 32 bytes cannot overflow it. */
const BYTES_PER_TALLY = 127 * 32;

/** Counts the ASCII bytes of some cells that are `least` or more. */
export function countAtLeast(cell: i32, count: i32, least: i32): f64 {
  const below = i8x16.splat(<i8>(least - 1));
  let total: i64 = 0;
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    const end = word(cell, END);
    let at = word(cell, START);
    while (end - at >= 32) {
      let tally = i8x16.splat(0);
      for (const stop = min(at + BYTES_PER_TALLY, end - 31); at < stop; at += 32) {
        // A comparison gives -1 in each lane where it holds.
        tally = i8x16.sub(tally, i8x16.add(i8x16.gt_s(v128.load(at), below), i8x16.gt_s(v128.load(at, 16), below)));
      }
      total += sumOfBytes(tally);
    }
    const first = i8x16.bitmask(i8x16.gt_s(v128.load(at), below));
    const second = i8x16.bitmask(i8x16.gt_s(v128.load(at, 16), below));
    total += popcnt((first | (second << 16)) & ((1 << (end - at)) - 1));
  }
  return <f64>total;
}

/**
 * Whether some cells have a byte of a set. The set is 16 bytes: bit `h` of byte `l` stands for the ASCII code
 * `16h + l`. `beyondAscii` says whether all other bytes belong to it.
 */
export function hasByteOf(cell: i32, count: i32, set: i32, beyondAscii: i32): i32 {
  const byLowNibble = v128.load(set);
  const bitOfHighNibble = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0);
  const lowNibble = i8x16.splat(15);
  const zero = i8x16.splat(0);
  const topBit = beyondAscii ? i8x16.splat(-128) : zero;
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    const end = word(cell, END);
    for (let at = word(cell, START); at < end; at += 16) {
      const bytes = v128.load(at);
      const bits = i8x16.swizzle(byLowNibble, v128.and(bytes, lowNibble));
      const members = i8x16.ne(v128.and(bits, i8x16.swizzle(bitOfHighNibble, i8x16.shr_u(bytes, 4))), zero);
      if (i8x16.bitmask(v128.or(members, v128.and(bytes, topBit))) & firstLanes(end - at)) return 1;
    }
  }
  return 0;
}
