import { MINUS, PLUS_SIGN, ZERO } from "../../ascii";
import {
  CELL_BYTES,
  END,
  MISSING,
  NULL,
  START,
  STATISTIC_COUNT,
  STATISTIC_FIRST,
  STATISTIC_HAS_PREFIX,
  STATISTIC_MAX,
  STATISTIC_MIN,
  STATISTIC_TYPES,
  STRING,
  TYPE,
} from "../../layout";
import { byteAt, isDigit, setWord, word } from "../vectors";
import { longHashOf, mix } from "./hash-table";
import { compareBytes } from "./sort";

/** Writes the statistics of a column to `out` (see `layout.ts`), and a 64-bit hash of each cell that is not empty. */
export function scanStatistics(cells: i32, count: i32, hashes: i32, out: i32): void {
  let found = 0;
  let types = 0;
  let hasPrefix = 0;
  let lowest = 0;
  let highest = 0;
  let lowestHead: u64 = u64.MAX_VALUE;
  let highestHead: u64 = 0;
  for (let cell = cells; cell < cells + count * CELL_BYTES; cell += CELL_BYTES) {
    const start = word(cell, START);
    const end = word(cell, END);
    const type = word(cell, TYPE);
    if (start === end || type & (MISSING | NULL)) continue;
    if (found === 0) {
      setWord(out, STATISTIC_FIRST, (cell - cells) / CELL_BYTES);
      lowest = highest = cell;
    }
    store<u64>(hashes + found++ * 8, mix(longHashOf(start, end, (<u64>(type & STRING)) << 32)));
    types |= type;
    const digits = start + <i32>(byteAt(start) === MINUS);
    hasPrefix |=
      <i32>(byteAt(start) === PLUS_SIGN) |
      (<i32>(byteAt(digits) === ZERO) & <i32>isDigit(byteAt(digits + 1)) & <i32>(digits + 1 < end));
    // The first eight bytes as one number settle most comparisons.
    const unused = max(0, 8 - (end - start)) * 8;
    const head = (bswap<u64>(load<u64>(start)) >> unused) << unused;
    if (head < lowestHead || (head === lowestHead && compare(cell, lowest) < 0)) {
      lowest = cell;
      lowestHead = head;
    }
    if (head > highestHead || (head === highestHead && compare(cell, highest) > 0)) {
      highest = cell;
      highestHead = head;
    }
  }
  setWord(out, STATISTIC_COUNT, found);
  setWord(out, STATISTIC_TYPES, types);
  setWord(out, STATISTIC_MIN, (lowest - cells) / CELL_BYTES);
  setWord(out, STATISTIC_MAX, (highest - cells) / CELL_BYTES);
  setWord(out, STATISTIC_HAS_PREFIX, hasPrefix);
}

/** @inline */
function compare(a: i32, b: i32): i32 {
  return compareBytes(word(a, START), word(a, END), word(b, START), word(b, END));
}
