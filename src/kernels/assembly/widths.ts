import { BANG, DEL, GREATER, LF } from "../ascii";
import { byteAt } from "./vectors";

// All ones in each SIMD lane that holds `!` to `~`. Adding 1 wraps DEL round to the negative bytes, so one comparison does.
/** @inline */
function visible(bytes: v128): v128 {
  return i8x16.gt_s(i8x16.add(bytes, i8x16.splat(1)), i8x16.splat(<i8>BANG));
}

/** Counts the bytes from `!` to `~`, which are what a FASTA index takes for bases. */
export function countVisible(at: i32, end: i32): i32 {
  let count = 0;
  for (; at < end; at += 16) count += popcnt(i8x16.bitmask(visible(v128.load(at))) & ((1 << min(end - at, 16)) - 1));
  return count;
}

/**
 * Skips lines of exactly `width` bytes: `bases` visible ones, then only invisible ones, of which just the last
 * is an LF. Returns the address of the first line that differs, is a header, or extends beyond `end`.
 */
export function skipEvenLines(at: i32, end: i32, bases: i32, width: i32): i32 {
  const whole = bases & ~15;
  const restBits = (1 << (bases & 15)) - 1;
  for (; end - at >= width; at += width) {
    if (byteAt(at) === GREATER || byteAt(at + width - 1) !== LF) return at;
    let all = i8x16.splat(-1);
    for (let done = 0; done < whole; done += 16) all = v128.and(all, visible(v128.load(at + done)));
    if (!i8x16.all_true(all) || (i8x16.bitmask(visible(v128.load(at + whole))) & restBits) !== restBits) return at;
    for (let column = bases; column < width - 1; column++) {
      const byte = byteAt(at + column);
      if (byte === LF || (byte >= BANG && byte < DEL)) return at;
    }
  }
  return at;
}
