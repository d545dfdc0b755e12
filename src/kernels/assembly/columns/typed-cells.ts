import { DEL, MINUS, SPACE, ZERO } from "../../ascii";
import { CELL_BYTES, END, NULL, START, STRING, TYPE } from "../../layout";
import { byteAt, setWord, word } from "../vectors";

/**
 * Whether every cell is empty, or is a string of up to 16 bytes that is spelled like `-12.5` or `0`, with `point` as its
 * decimal mark. Such cells need no closer look.
 */
export function arePlainNumbers(cell: i32, count: i32, point: i32): bool {
  const zeros = i8x16.splat(<i8>ZERO);
  const nines = i8x16.splat(9);
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    if (word(cell, END) === word(cell, START)) continue;
    const start = word(cell, START) + <i32>(byteAt(word(cell, START)) === MINUS);
    const length = word(cell, END) - start;
    if (!(word(cell, TYPE) & STRING) || <u32>(length - 1) >= 16) return false;
    // A bit for each byte that is no digit. There may be one, the decimal mark, which is neither the first nor the last.
    const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(start), zeros), nines)) & ((1 << length) - 1);
    const wholeDigits = ctz(others | (1 << length));
    const isOneMark = (others & ((others - 1) | 1 | (1 << (length - 1)))) === 0;
    if (others && !(isOneMark && byteAt(start + wholeDigits) === point)) return false;
    if (<i32>(byteAt(start) === ZERO) & <i32>(wholeDigits > 1)) return false;
  }
  return true;
}

/**
 * Gives strings another type, and empty ones the type NULL. It stops at one that may have white space at either end,
 * and returns how many cells it has done.
 */
export function retypeStrings(cell: i32, count: i32, newType: i32): i32 {
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (!(type & STRING)) continue;
    const isEmpty = word(cell, START) === word(cell, END);
    if (!isEmpty && !(isVisible(byteAt(word(cell, START))) && isVisible(byteAt(word(cell, END) - 1)))) break;
    setWord(cell, TYPE, type ^ STRING ^ (isEmpty ? NULL : newType));
  }
  return index;
}

/** @inline */
function isVisible(byte: i32): bool {
  return byte > SPACE && byte < DEL;
}
