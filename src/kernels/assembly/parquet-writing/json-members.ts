import {
  BACKSLASH,
  CASE_BIT,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  LOWER_F,
  LOWER_N,
  LOWER_T,
  OPEN_BRACE,
  QUOTE,
  SPACE,
} from "../../ascii";
import {
  ARRAY,
  BOOLEAN,
  CELL_BYTES,
  CELL_ESCAPED,
  CELL_NON_ASCII,
  END,
  MISSING,
  NULL,
  NUMBER,
  OBJECT,
  START,
  STRING,
  TYPE,
} from "../../layout";
import { byteAt, setCell, word } from "../vectors";
import { areEqual } from "./dictionary";

// These kernels make cells of the members of JSON arrays and objects. The text is known to be valid.

let hasEscape = false;

/**
 * Writes a column of `count` cells to `out` for each of some `keys`, which are cells too. The columns must have been filled
 * with missing cells. Returns false if an object has another key, one with an escape, or the same key twice.
 */
export function splitObjects(cell: i32, count: i32, keys: i32, keyCount: i32, out: i32): bool {
  for (let index = 0; index < count; index++, cell += CELL_BYTES, out += CELL_BYTES) {
    if (!(word(cell, TYPE) & OBJECT)) continue;
    let at = skipSpace(word(cell, START) + 1);
    // Keys mostly come in the same order, so the search starts after the last one found.
    for (let key = keyCount - 1; byteAt(at) !== CLOSE_BRACE; at = skipComma(at)) {
      const name = at + 1;
      at = stringEnd(name);
      if (hasEscape) return false;
      for (let left = keyCount; ; left--) {
        if (left === 0) return false;
        key = key + 1 === keyCount ? 0 : key + 1;
        const start = word(keys + key * CELL_BYTES, START);
        if (word(keys + key * CELL_BYTES, END) - start === at - name && areEqual(start, name, at - name)) break;
      }
      const member = out + key * count * CELL_BYTES;
      if (word(member, TYPE) !== MISSING) return false;
      at = readValue(skipSpace(skipSpace(at + 1) + 1), member);
    }
  }
  return true;
}

/** At least as many as the entries that `splitArrays` writes. */
export function mostEntries(cell: i32, count: i32): i32 {
  const comma = i8x16.splat(<i8>COMMA);
  let total = count;
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    if (!(word(cell, TYPE) & ARRAY)) continue;
    for (let at = word(cell, START); at < word(cell, END); at += 16)
      total += popcnt(i8x16.bitmask(i8x16.eq(v128.load(at), comma)));
  }
  return total;
}

/**
 * Writes a cell and two levels for each item of some arrays, and a missing cell for an array that is null or empty.
 * `definitions` and `repetitions` are the levels of the arrays' parents, and `depth` the repetition level of the items
 * after the first. Returns the number of entries.
 */
export function splitArrays(
  cell: i32,
  count: i32,
  definitions: i32,
  repetitions: i32,
  depth: i32,
  out: i32,
  outDefinitions: i32,
  outRepetitions: i32,
): i32 {
  let entries = 0;
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const definition = byteAt(definitions + index);
    let repetition = byteAt(repetitions + index);
    const isArray = (word(cell, TYPE) & ARRAY) !== 0;
    let at = isArray ? skipSpace(word(cell, START) + 1) : 0;
    if (!isArray || byteAt(at) === CLOSE_BRACKET) {
      setCell(out + entries * CELL_BYTES, 0, 0, MISSING);
      store<u8>(outDefinitions + entries, definition + <i32>isArray);
      store<u8>(outRepetitions + entries++, repetition);
      continue;
    }
    for (; byteAt(at) !== CLOSE_BRACKET; repetition = depth) {
      at = skipComma(readValue(at, out + entries * CELL_BYTES));
      store<u8>(outDefinitions + entries, definition + 2);
      store<u8>(outRepetitions + entries++, repetition);
    }
  }
  return entries;
}

/** Writes the cell of the value at `at`, and returns the value's end. */
function readValue(at: i32, cell: i32): i32 {
  const first = byteAt(at);
  let end = at + 1;
  if (first === QUOTE) {
    end = stringEnd(end);
    setCell(cell, at + 1, end, STRING | CELL_NON_ASCII | (hasEscape ? CELL_ESCAPED : 0));
    return end + 1;
  }
  // Square brackets and braces differ only in the bit that also sets the case of a letter.
  if ((first | CASE_BIT) === OPEN_BRACE) {
    for (let depth = 1; depth > 0; end++) {
      const byte = byteAt(end);
      if (byte === QUOTE) end = stringEnd(end + 1);
      else depth += <i32>((byte | CASE_BIT) === OPEN_BRACE) - <i32>((byte | CASE_BIT) === CLOSE_BRACE);
    }
    setCell(cell, at, end, (first === OPEN_BRACE ? OBJECT : ARRAY) | CELL_NON_ASCII);
    return end;
  }
  while (byteAt(end) > SPACE && byteAt(end) !== COMMA && (byteAt(end) | CASE_BIT) !== CLOSE_BRACE) end++;
  setCell(cell, at, end, first === LOWER_N ? NULL : first === LOWER_T || first === LOWER_F ? BOOLEAN : NUMBER);
  return end;
}

// The address of a string's closing quote. It sets `hasEscape`.
/** @inline */
function stringEnd(at: i32): i32 {
  const quote = i8x16.splat(<i8>QUOTE);
  const backslash = i8x16.splat(<i8>BACKSLASH);
  hasEscape = false;
  while (true) {
    const bytes = v128.load(at);
    // Bit 16 stops the count at the end of the vector.
    const plain = ctz(i8x16.bitmask(v128.or(i8x16.eq(bytes, quote), i8x16.eq(bytes, backslash))) | 0x10000);
    at += plain;
    if (plain === 16) continue;
    if (byteAt(at) === QUOTE) break;
    hasEscape = true;
    at += 2;
  }
  return at;
}

/** @inline */
function skipSpace(at: i32): i32 {
  while (byteAt(at) <= SPACE) at++;
  return at;
}

/** @inline */
function skipComma(at: i32): i32 {
  at = skipSpace(at);
  return byteAt(at) === COMMA ? skipSpace(at + 1) : at;
}
