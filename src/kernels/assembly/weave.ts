import { BASIC_ROW, END, FLAGS, NON_ASCII, START } from "../layout";
import { byteAt, copyLoosely, setWord, word } from "./vectors";

/*
 * A weave writes the same series of strands for each chosen row of a table. A strand is two words: the indexes
 * of the row's words that hold its start and end, or else a fixed text's negated address and its length.
 */

/** The number of bytes that `weave` would write. A double, since it may be more than memory holds. */
export function weaveSize(strands: i32, strandCount: i32, table: i32, stride: i32, rows: i32, rowCount: i32): f64 {
  let size: i64 = 0;
  for (let s = 0; s < strandCount; s++) {
    const from = word(strands, s * 2);
    const to = word(strands, s * 2 + 1);
    if (from < 0) {
      size += <i64>to * rowCount;
      continue;
    }
    for (let i = 0; i < rowCount; i++) {
      const row = table + word(rows, i) * stride * 4;
      size += word(row, to) - word(row, from);
    }
  }
  return <f64>size;
}

/** Writes the strands to `out`, and to `outRow` a row for each record, without its last `trim` bytes. */
export function weave(
  strands: i32,
  strandCount: i32,
  table: i32,
  stride: i32,
  rows: i32,
  rowCount: i32,
  out: i32,
  outRow: i32,
  trim: i32,
  flags: i32,
): void {
  for (let i = 0; i < rowCount; i++) {
    const row = table + word(rows, i) * stride * 4;
    setWord(outRow, START, out);
    for (let s = 0; s < strandCount; s++) {
      const from = word(strands, s * 2);
      const to = word(strands, s * 2 + 1);
      const start = from < 0 ? -from : word(row, from);
      const length = from < 0 ? to : word(row, to) - start;
      copyLoosely(out, start, length);
      out += length;
    }
    setWord(outRow, END, out - trim);
    setWord(outRow, FLAGS, flags | (word(row, FLAGS) & NON_ASCII));
    outRow += BASIC_ROW * 4;
  }
}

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
