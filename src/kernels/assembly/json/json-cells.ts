import {
  BACKSLASH,
  CASE_BIT,
  CLOSE_BRACE,
  COLON,
  DOT,
  LOWER_E,
  LOWER_F,
  LOWER_N,
  LOWER_T,
  LOWER_U,
  MINUS,
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SLASH,
  SPACE,
  ZERO,
} from "../../ascii";
import {
  ARRAY,
  BOOLEAN,
  CELL_BYTES,
  CELL_DEFERRED,
  CELL_ESCAPED,
  CELL_NON_ASCII,
  END,
  ESCAPED,
  FLAGS,
  IRREGULAR,
  KEY_STACK,
  KEY_STACK_END,
  MISSING,
  NON_ASCII,
  NULL,
  NUMBER,
  OBJECT,
  OTHER,
  START,
  STRING,
  TYPE,
} from "../../layout";
import { byteAt, isDigit, setCell, setWord, word } from "../vectors";

/** A decimal with at most this many digits comes back from a double as it was written. */
const EXACT_DIGITS = 15;
/** JavaScript writes a number with an exponent if it has this many zeros after "0.". */
const EXPONENT_ZEROS = 6;

/**
 * Writes a cell for one field of each chosen JSON row. `slots` lists the slots on the way to the field, starting with
 * the row itself (0). `exactSlot` is that of a key which spells the whole dotted path, or 0. A cell is OTHER if only
 * the parsed record can give its value: the row is irregular, or the path leads into an array.
 */
export function gatherJsonCells(
  table: i32,
  stride: i32,
  rows: i32,
  count: i32,
  slots: i32,
  depth: i32,
  exactSlot: i32,
  cell: i32,
): void {
  const leaf = word(slots, depth);
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const row = table + word(rows, index) * stride * 4;
    const slot = row + (exactSlot && word(row, exactSlot) ? exactSlot : leaf) * 4;
    const start = word(slot, START);
    if (depth > 0 && word(row, FLAGS) & IRREGULAR) setCell(cell, 0, 0, OTHER);
    else if (!start) setCell(cell, 0, 0, passesArray(row, slots, depth) ? OTHER : MISSING);
    else {
      const flags = word(slot, FLAGS);
      const wide = flags & NON_ASCII ? CELL_NON_ASCII : 0;
      if (byteAt(start) !== QUOTE) setCell(cell, start, word(slot, END), typeOf(byteAt(start)) | wide);
      else setCell(cell, start + 1, word(slot, END) - 1, STRING | wide | (flags & ESCAPED ? CELL_ESCAPED : 0));
    }
  }
}

function passesArray(row: i32, slots: i32, depth: i32): bool {
  for (let level = 0; level < depth; level++) {
    const start = word(row, word(slots, level));
    if (start && byteAt(start) === OPEN_BRACKET) return true;
  }
  return false;
}

/** @inline */
function typeOf(first: i32): i32 {
  if (first < OPEN_BRACKET) return NUMBER;
  if (first === LOWER_N) return NULL;
  if (first === LOWER_T || first === LOWER_F) return BOOLEAN;
  return first === OPEN_BRACE ? OBJECT : ARRAY;
}

/**
 * Makes each number, array and object read as it would if it were parsed and serialised again. Trailing zeros are removed
 * here; any other cell that would change is marked CELL_DEFERRED. With `keepsSpelling`, any plain decimal stays as it is.
 */
export function normaliseCells(cell: i32, count: i32, keepsSpelling: bool): void {
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (!(type & (NUMBER | ARRAY | OBJECT))) continue;
    const start = word(cell, START);
    const end = word(cell, END);
    const normalEnd = type & NUMBER ? normalNumberEnd(start, end, keepsSpelling) : isNormalJson(start, end) ? end : 0;
    if (normalEnd) setWord(cell, END, normalEnd);
    else setWord(cell, TYPE, type | CELL_DEFERRED);
  }
}

/** Where a number ends without its trailing zeros, or 0 if JavaScript would spell it in some other way. */
function normalNumberEnd(start: i32, end: i32, keepsSpelling: bool): i32 {
  const first = start + <i32>(byteAt(start) === MINUS);
  let at = first;
  while (at < end && isDigit(byteAt(at))) at++;
  const point = at;
  const isBelowOne = byteAt(first) === ZERO;
  if (point === first || (isBelowOne && point > first + 1)) return 0;
  if (point < end) {
    if (byteAt(point) !== DOT || point + 1 === end) return 0;
    for (at++; at < end; at++) if (!isDigit(byteAt(at))) return 0;
    if (keepsSpelling) return end;
    while (byteAt(end - 1) === ZERO) end--;
    if (end - first - 1 > EXACT_DIGITS) return 0;
    if (end === point + 1) end = point;
    let zeros = 0;
    while (isBelowOne && point + 1 + zeros < end && byteAt(point + 1 + zeros) === ZERO) zeros++;
    if (zeros >= EXPONENT_ZEROS) return 0;
  }
  // Negative zero is written as -0 but equals 0 as a key, so the caller must see it.
  return isBelowOne && first > start && end === point ? 0 : end;
}

/** Whether valid JSON is sure to come out unchanged if it is parsed and serialised again. */
function isNormalJson(at: i32, end: i32): bool {
  const quote = i8x16.splat(<i8>QUOTE);
  const backslash = i8x16.splat(<i8>BACKSLASH);
  // The stack holds a hash for each key of the open objects, and a zero where each object starts.
  let top = KEY_STACK;
  while (at < end && top < KEY_STACK_END) {
    const byte = byteAt(at);
    const start = at++;
    if (byte === QUOTE) {
      while (true) {
        const bytes = v128.load(at);
        const plain = ctz(i8x16.bitmask(v128.or(i8x16.eq(bytes, quote), i8x16.eq(bytes, backslash))) | 0x10000);
        at += plain;
        if (plain === 16) continue;
        if (byteAt(at++) === QUOTE) break;
        if (byteAt(at) === LOWER_U || byteAt(at) === SLASH) return false;
        at++;
      }
      if (byteAt(at) !== COLON) continue;
      // JavaScript moves integer keys to the front, and keeps one of several equal keys.
      if (isDigit(byteAt(start + 1))) return false;
      const hash = hashOfKey(start, at);
      for (let earlier = top - 8; load<u64>(earlier); earlier -= 8) if (load<u64>(earlier) === hash) return false;
      store<u64>(top, hash);
      top += 8;
      at++;
    } else if (byte === MINUS || isDigit(byte)) {
      while (isDigit(byteAt(at)) || byteAt(at) === DOT) at++;
      if ((byteAt(at) | CASE_BIT) === LOWER_E || normalNumberEnd(start, at, false) !== at) return false;
    } else if (byte === OPEN_BRACE) {
      store<u64>(top, 0);
      top += 8;
    } else if (byte === CLOSE_BRACE) {
      do top -= 8;
      while (load<u64>(top));
    } else if (byte <= SPACE) {
      return false;
    }
  }
  return at >= end;
}

// Equal keys have equal hashes, and no hash is zero. It reads the first and the last eight bytes.
/** @inline */
function hashOfKey(start: i32, end: i32): u64 {
  const length = end - start;
  if (length < 8) return load<u64>(start) << (64 - length * 8);
  return (load<u64>(start) * 31 + load<u64>(end - 8) + length) | 1;
}
