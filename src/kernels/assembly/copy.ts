import { byteAt, copyLoosely } from "./vectors";

/** Copies a short range quickly, and may write up to 31 bytes beyond it. */
export function copy(to: i32, from: i32, length: i32): void {
  copyLoosely(to, from, length);
}

/** Copies a range; the two may overlap. */
export function move(to: i32, from: i32, length: i32): void {
  memory.copy(to, from, length);
}

/** Writes Latin-1 text as UTF-8, which takes up to twice the room. Returns the end of the output. */
export function latin1ToUtf8(at: i32, end: i32, out: i32): i32 {
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(out, bytes);
    const highs = i8x16.bitmask(bytes);
    if (!highs) {
      at += 16;
      out += 16;
      continue;
    }
    at += ctz(highs);
    out += ctz(highs);
    if (at >= end) break;
    const code = byteAt(at++);
    store<u8>(out, 0xc0 | (code >> 6));
    store<u8>(out, 0x80 | (code & 0x3f), 1);
    out += 2;
  }
  // Past `end` the input and output advanced together.
  return out - (at - end);
}
