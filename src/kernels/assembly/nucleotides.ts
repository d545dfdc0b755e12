import { CASE_BIT, DOT, LOWER_A, MINUS } from "../ascii";
import { CELL_BYTES, END, OTHER, START, STRING, TYPE } from "../layout";
import { firstLanes, setCell, word } from "./vectors";

/**
 * Writes a byte for each base of some cells: the set of bases that it stands for, with a bit each for A, C, G and T from
 * the lowest up. U is T, X is N, and a gap (`-` or `.`) is the empty set. A cell with any other byte gets the type OTHER.
 */
export function encodeBases(cell: i32, count: i32, outCell: i32, out: i32): void {
  // Indexed by a letter's place in the alphabet; 0 if it is no code.
  //                    A   B  C   D  E  F  G   H  I  J   K  L  M   N  O
  const toO = i8x16(0, 1, 14, 2, 13, 0, 0, 4, 11, 0, 0, 12, 0, 3, 15, 0);
  //                  P  Q  R  S  T  U  V  W   X   Y  Z
  const fromP = i8x16(0, 0, 5, 6, 8, 8, 7, 9, 15, 10, 0, 0, 0, 0, 0, 0);
  const caseBit = i8x16.splat(<i8>CASE_BIT);
  const beforeA = i8x16.splat(<i8>(LOWER_A - 1));
  const sixteen = i8x16.splat(16);
  const zero = i8x16.splat(0);
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES, outCell += CELL_BYTES) {
    const start = word(cell, START);
    const length = word(cell, END) - start;
    let unknown = word(cell, TYPE) & OTHER;
    for (let done = 0; done < length; done += 16) {
      const bytes = v128.load(start + done);
      const place = i8x16.sub(v128.or(bytes, caseBit), beforeA);
      // A swizzle gives 0 for an index outside 0 to 15, so each table answers only for its own letters.
      const sets = v128.or(i8x16.swizzle(toO, place), i8x16.swizzle(fromP, i8x16.sub(place, sixteen)));
      v128.store(out + done, sets);
      const empty = i8x16.bitmask(i8x16.eq(sets, zero));
      if (empty) unknown |= empty & ~gapsIn(bytes) & firstLanes(length - done);
    }
    setCell(outCell, out, out + length, unknown ? OTHER : STRING);
    out += length;
  }
}

/**
 * Writes the entry of a table for each of `count` codons of encoded bases. `step` is 3, or -3 to go backwards. The
 * table's index has a codon's first, third and second byte as its four-bit digits, from the lowest up.
 */
export function translateCodons(at: i32, count: i32, step: i32, table: i32, out: i32): void {
  const end = out + count;
  for (; out + 4 <= end; out += 4, at += 4 * step) {
    store<u8>(out, lookUp(table, at));
    store<u8>(out, lookUp(table, at + step), 1);
    store<u8>(out, lookUp(table, at + 2 * step), 2);
    store<u8>(out, lookUp(table, at + 3 * step), 3);
  }
  for (; out < end; out++, at += step) store<u8>(out, lookUp(table, at));
}

// The shift moves the third byte into the unused upper half of the first.
/** @inline */
function lookUp(table: i32, at: i32): u8 {
  const bytes = load<u32>(at);
  return load<u8>(table + ((bytes | (bytes >> 12)) & 0xfff));
}

/** @inline */
function gapsIn(bytes: v128): i32 {
  return i8x16.bitmask(v128.or(i8x16.eq(bytes, i8x16.splat(<i8>MINUS)), i8x16.eq(bytes, i8x16.splat(<i8>DOT))));
}
