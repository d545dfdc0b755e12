import {
  BACKSLASH,
  BACKSPACE,
  CASE_BIT,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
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
  OPEN_BRACE,
  OPEN_BRACKET,
  QUOTE,
  SPACE,
  TAB,
  ZERO,
} from "../../ascii";
import {
  ARRAY,
  BOOLEAN,
  CELL_BYTES,
  CELL_NON_ASCII,
  END,
  MISSING,
  NULL,
  OBJECT,
  START,
  STRING,
  TYPE,
} from "../../layout";
import { byteAt, copyLoosely, setCell, word } from "../vectors";

// Words as they read in a little-endian store of four bytes.
const NULL_WORD = 0x6c6c756e;
const TRUE_WORD = 0x65757274;
const ALSE_WORD = 0x65736c61;

/**
 * Writes an object and an LF for each record, from normalised columns, and a cell that spans the object. A member is
 * three words: the start and length of its key with the quotes and the colon, and its column. Missing cells are left
 * out; with `omitsEmpty`, an object with no members is itself missing. Returns the end of the output.
 */
export function writeJsonObjects(
  members: i32,
  memberCount: i32,
  count: i32,
  omitsEmpty: bool,
  out: i32,
  cells: i32,
): i32 {
  for (let offset = 0; offset < count * CELL_BYTES; offset += CELL_BYTES) {
    const start = out;
    for (let member = members; member < members + memberCount * 12; member += 12) {
      const cell = word(member, 2) + offset;
      if (word(cell, TYPE) & MISSING) continue;
      // The first comma is overwritten with the opening brace below.
      store<u8>(out, COMMA);
      copyLoosely(out + 1, word(member, 0), word(member, 1));
      out += word(member, 1) + 1;
      out = writeValue(out, cell);
    }
    const isEmpty = out === start;
    store<u8>(start, OPEN_BRACE);
    out += <i32>isEmpty;
    store<u16>(out, CLOSE_BRACE | (LF << 8));
    setCell(cells + offset, start, out + 1, isEmpty && omitsEmpty ? MISSING : OBJECT | CELL_NON_ASCII);
    out += 2;
  }
  return out;
}

/**
 * Writes an array for each of `count` cells, from a normalised column of items. Each starts at the item that its offset
 * names, and ends where the next starts.
 */
export function writeJsonArrays(items: i32, offsets: i32, count: i32, out: i32, cell: i32): void {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const start = out;
    for (let item = word(offsets, index); item < word(offsets, index + 1); item++) {
      // The first comma is overwritten with the opening bracket below.
      store<u8>(out, COMMA);
      out = writeValue(out + 1, items + item * CELL_BYTES);
    }
    store<u8>(start, OPEN_BRACKET);
    out = max(out, start + 1);
    store<u8>(out++, CLOSE_BRACKET);
    setCell(cell, start, out, ARRAY | CELL_NON_ASCII);
  }
}

/** @inline */
function writeValue(out: i32, cell: i32): i32 {
  const quote = i8x16.splat(<i8>QUOTE);
  const backslash = i8x16.splat(<i8>BACKSLASH);
  const lastControl = i8x16.splat(<i8>(SPACE - 1));
  const type = word(cell, TYPE);
  let at = word(cell, START);
  const end = word(cell, END);
  if (type & STRING) {
    store<u8>(out++, QUOTE);
    while (true) {
      const bytes = v128.load(at);
      v128.store(out, bytes);
      const special = v128.or(
        v128.or(i8x16.eq(bytes, quote), i8x16.eq(bytes, backslash)),
        i8x16.le_u(bytes, lastControl),
      );
      // Bit 16 stops the count at the end of the vector.
      const plain = min(ctz(i8x16.bitmask(special) | 0x10000), end - at);
      at += plain;
      out += plain;
      if (at === end) break;
      if (plain < 16) out = writeEscape(out, byteAt(at++));
    }
    store<u8>(out++, QUOTE);
  } else if (type & (NULL | BOOLEAN)) {
    out = writeLiteral(out, type, at);
  } else {
    copyLoosely(out, at, end - at);
    out += end - at;
  }
  return out;
}

// A table may spell these in other ways, such as TRUE or NA.
function writeLiteral(out: i32, type: i32, at: i32): i32 {
  if (type & BOOLEAN && (byteAt(at) | CASE_BIT) === LOWER_F) {
    store<u8>(out++, LOWER_F);
    store<i32>(out, ALSE_WORD);
  } else {
    store<i32>(out, type & BOOLEAN ? TRUE_WORD : NULL_WORD);
  }
  return out + 4;
}

function writeEscape(out: i32, byte: i32): i32 {
  let letter = byte >= SPACE ? byte : LOWER_U;
  if (byte === LF) letter = LOWER_N;
  else if (byte === TAB) letter = LOWER_T;
  else if (byte === CR) letter = LOWER_R;
  else if (byte === BACKSPACE) letter = LOWER_B;
  else if (byte === FORM_FEED) letter = LOWER_F;
  store<u16>(out, BACKSLASH | (letter << 8));
  if (letter !== LOWER_U) return out + 2;
  const low = byte & 15;
  store<u16>(out, ZERO | (ZERO << 8), 2);
  store<u8>(out, ZERO + (byte >> 4), 4);
  store<u8>(out, low < 10 ? ZERO + low : LOWER_A + low - 10, 5);
  return out + 6;
}
