import {
  BACKSLASH,
  BACKSPACE,
  CASE_BIT,
  CR,
  FORM_FEED,
  LF,
  LOWER_A,
  LOWER_B,
  LOWER_F,
  LOWER_N,
  LOWER_R,
  LOWER_T,
  LOWER_U,
  TAB,
  ZERO,
} from "../../ascii";
import {
  CELL_BYTES,
  CELL_ESCAPED,
  CELL_NON_ASCII,
  END,
  JSON_ESCAPES,
  OTHER,
  START,
  TSV_ESCAPES,
  TYPE,
} from "../../layout";
import { byteAt, isDigit, setCell, setWord, word } from "../vectors";

const HIGH_SURROGATE = 0xd800;
const LOW_SURROGATE = 0xdc00;
/** The bits that tell a high surrogate from a low one, and both from other code units. */
const SURROGATE_BITS = 0xfc00;
const UNICODE_ESCAPE_LENGTH = 6;

/**
 * Copies each escaped string to `out` without its escapes, and points its cell there. The result is never longer.
 * A JSON string with half of a surrogate pair has no UTF-8 form: its cell becomes OTHER, and keeps its bytes.
 */
export function unescapeCells(cell: i32, count: i32, escapes: i32, out: i32): void {
  const sign = i8x16.splat(<i8>(escapes < 0 ? BACKSLASH : escapes));
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    let type = word(cell, TYPE);
    if (!(type & CELL_ESCAPED)) continue;
    const start = out;
    const end = word(cell, END);
    let at = word(cell, START);
    while (at < end) {
      const bytes = v128.load(at);
      v128.store(out, bytes);
      // Bit 16 stops the count at the end of the vector.
      const plain = min(ctz(i8x16.bitmask(i8x16.eq(bytes, sign)) | 0x10000), end - at);
      at += plain;
      out += plain;
      if (plain === 16 || at === end) continue;
      const letter = at + 1 < end ? byteAt(at + 1) : 0;
      if (escapes === JSON_ESCAPES && letter === LOWER_U) {
        const code = escapedCodePoint(at, end);
        if (code < 0) break;
        if (code > 0x7f) type |= CELL_NON_ASCII;
        out = writeUtf8(out, code);
        at += code > 0xffff ? 2 * UNICODE_ESCAPE_LENGTH : UNICODE_ESCAPE_LENGTH;
      } else if (escapes === TSV_ESCAPES && !isTsvEscape(letter)) {
        store<u8>(out++, BACKSLASH);
        at++;
      } else {
        store<u8>(out++, escapes < 0 ? escapedByte(letter) : letter);
        at += 2;
      }
    }
    if (at < end) setWord(cell, TYPE, OTHER);
    else setCell(cell, start, out, type & ~CELL_ESCAPED);
  }
}

/** @inline */
function isTsvEscape(letter: i32): bool {
  return letter === LOWER_T || letter === LOWER_N || letter === LOWER_R || letter === BACKSLASH;
}

function escapedByte(letter: i32): i32 {
  if (letter === LOWER_N) return LF;
  if (letter === LOWER_T) return TAB;
  if (letter === LOWER_R) return CR;
  if (letter === LOWER_B) return BACKSPACE;
  return letter === LOWER_F ? FORM_FEED : letter;
}

/** The code point of the `\u` escape, or pair of them, at `at`; -1 for half of a surrogate pair. */
function escapedCodePoint(at: i32, end: i32): i32 {
  const unit = codeUnit(at);
  if ((unit & SURROGATE_BITS) === LOW_SURROGATE) return -1;
  if ((unit & SURROGATE_BITS) !== HIGH_SURROGATE) return unit;
  at += UNICODE_ESCAPE_LENGTH;
  if (at >= end || byteAt(at) !== BACKSLASH || byteAt(at + 1) !== LOWER_U) return -1;
  const low = codeUnit(at);
  if ((low & SURROGATE_BITS) !== LOW_SURROGATE) return -1;
  return 0x10000 + ((unit - HIGH_SURROGATE) << 10) + (low - LOW_SURROGATE);
}

function codeUnit(at: i32): i32 {
  let unit = 0;
  for (let digit = at + 2; digit < at + UNICODE_ESCAPE_LENGTH; digit++) {
    const byte = byteAt(digit);
    unit = (unit << 4) | (isDigit(byte) ? byte - ZERO : (byte | CASE_BIT) - LOWER_A + 10);
  }
  return unit;
}

function writeUtf8(out: i32, code: i32): i32 {
  const following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  // The first byte starts with as many one bits as the character has bytes; each later one carries six bits.
  store<u8>(out, following === 0 ? code : (0xff80 >> following) | (code >> (6 * following)));
  for (let index = 1; index <= following; index++) {
    store<u8>(out + index, 0x80 | ((code >> (6 * (following - index))) & 0x3f));
  }
  return out + following + 1;
}
