import { RESULT_OUT } from "../../layout";
import { byteAt, copyLoosely, setResult } from "../vectors";

// The lowest two bits of an element's first byte.
const LITERAL = 0;
const COPY_1 = 1;
const COPY_2 = 2;
/** A literal's length up to this is in its first byte. Beyond it, that byte says how many bytes hold the length. */
const SHORT_LITERAL = 60;

/**
 * Decompresses the whole elements of a Snappy stream that lie between `at` and `end`, and returns the address of the first
 * one that does not, or 0 if the stream is damaged. The output began at `first`, goes on at `out` and may not pass `outEnd`.
 * RESULT_OUT is where it has got to.
 */
export function readSnappy(at: i32, end: i32, first: i32, out: i32, outEnd: i32): i32 {
  while (at < end) {
    const tag = byteAt(at);
    const following = load<u32>(at, 1);
    const kind = tag & 3;
    let length = <u32>(tag >> 2) + 1;
    if (kind === LITERAL) {
      let from = at + 1;
      if (length > <u32>SHORT_LITERAL) {
        const lengthBytes = length - SHORT_LITERAL;
        from += lengthBytes;
        if (from > end) break;
        length = (following & (<u32>-1 >> (32 - lengthBytes * 8))) + 1;
        if (length === 0) return 0;
      }
      if (length > <u32>(outEnd - out)) return 0;
      if (length > <u32>(end - from)) break;
      if (length <= 16) v128.store(out, v128.load(from));
      else copyLoosely(out, from, length);
      at = from + length;
      out += length;
      continue;
    }
    const isShort = kind === COPY_1;
    const next = at + 1 + (1 << (kind - 1));
    const distance = select<u32>(
      ((<u32>(tag >> 5)) << 8) | (following & 0xff),
      select<u32>(following & 0xffff, following, kind === COPY_2),
      isShort,
    );
    length = select<u32>(((tag >> 2) & 7) + 4, length, isShort);
    if (next > end) break;
    // A distance of 0 wraps around, and so fails too.
    if (distance - 1 >= <u32>(out - first) || length > <u32>(outEnd - out)) return 0;
    copyBack(out, distance, length);
    at = next;
    out += length;
  }
  setResult(RESULT_OUT, out);
  return at;
}

// Repeats earlier output. No step may read a byte that it is itself to write, so a short distance means short steps.
/** @inline */
function copyBack(out: i32, distance: i32, length: i32): void {
  const from = out - distance;
  let done = 0;
  if (distance >= 16) {
    do {
      v128.store(out + done, v128.load(from + done));
      done += 16;
    } while (done < length);
  } else if (distance >= 8) {
    for (; done < length; done += 8) store<u64>(out + done, load<u64>(from + done));
  } else {
    for (; done < length; done++) store<u8>(out + done, byteAt(from + done));
  }
}
