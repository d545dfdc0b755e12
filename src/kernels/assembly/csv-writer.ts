import {
  BACKSLASH,
  CASE_BIT,
  COMMA,
  CR,
  CTRL_Z,
  DEL,
  LF,
  LOWER_N,
  LOWER_R,
  LOWER_S,
  LOWER_T,
  PIPE,
  QUOTE,
  SEMICOLON,
  SPACE,
  TAB,
} from "../ascii";
import { CELL_BYTES, CELL_NON_ASCII, END, START, STRING, TYPE } from "../layout";
import { byteAt, copyLoosely, firstLanes, setCell, skipSpaces, word } from "./vectors";

/** `sep=` as it reads in a little-endian load, and the bits that give its three letters their case. */
const SEP_LINE = 0x3d706573;
const SEP_CASE_BITS = 0x202020;
const BYTE_ORDER_MARK = 0xbfbbef;

/** Widens each quoted cell of a CSV row to include its quotes. Any other cell is followed by a delimiter or a line end. */
export function includeQuotes(cell: i32, count: i32): void {
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES) {
    const start = word(cell, START);
    const end = word(cell, END);
    if (byteAt(end) === QUOTE && byteAt(start - 1) === QUOTE) setCell(cell, start - 1, end + 1, word(cell, TYPE));
  }
}

/**
 * Writes a row and an LF for each record, and a cell that spans the row. A column is two words: the address of its
 * cells, and the types of cell that are written as empty. CSV cells are quoted where they need it. TSV cells are
 * escaped. If the column's second word is negative, its cells are copied as they are. Returns the end of the output.
 */
export function writeTableRows(
  columns: i32,
  columnCount: i32,
  count: i32,
  delimiter: i32,
  isTsv: bool,
  out: i32,
  cells: i32,
): i32 {
  const delimiters = i8x16.splat(<i8>delimiter);
  const specials = i8x16.splat(<i8>(isTsv ? BACKSLASH : QUOTE));
  const lfs = i8x16.splat(<i8>LF);
  const crs = i8x16.splat(<i8>CR);
  for (let offset = 0; offset < count * CELL_BYTES; offset += CELL_BYTES) {
    const rowStart = out;
    for (let column = columns; column < columns + columnCount * 8; column += 8) {
      const cell = word(column, 0) + offset;
      const emptyTypes = word(column, 1);
      const start = word(cell, START);
      const length = word(cell, END) - start;
      if (emptyTypes < 0) {
        copyLoosely(out, start, length);
        out += length;
      } else if (length > 0 && !(word(cell, TYPE) & emptyTypes)) {
        // The cell is copied while it is searched, and written again only if it holds a special byte.
        let special = 0;
        for (let done = 0; done < length; done += 16) {
          const bytes = v128.load(start + done);
          v128.store(out + done, bytes);
          const lineEnds = v128.or(i8x16.eq(bytes, lfs), i8x16.eq(bytes, crs));
          const found = v128.or(lineEnds, v128.or(i8x16.eq(bytes, delimiters), i8x16.eq(bytes, specials)));
          special |= i8x16.bitmask(found) & firstLanes(length - done);
        }
        const end = start + length;
        if (isTsv) out = special ? writeEscaped(start, end, out) : out + length;
        else if (special || mayBeMisread(start, end) || (columnCount === 1 && hasUsualDelimiter(start, end))) {
          out = writeQuoted(start, end, out);
        } else out += length;
      }
      store<u8>(out++, delimiter);
    }
    if (!isTsv && out - rowStart === columnCount) {
      // A reader skips a row of bare empty cells, so the first one is quoted.
      memory.fill(rowStart, <u8>delimiter, columnCount + 2);
      store<u16>(rowStart, QUOTE | (QUOTE << 8));
      out += 2;
    }
    store<u8>(out - 1, LF);
    setCell(cells + offset, rowStart, out - 1, STRING | CELL_NON_ASCII);
  }
  return out;
}

// Whether a reader could mistake the cell for a byte order mark, Excel's `sep=` line, a blank row or a DOS end mark.
/** @inline */
function mayBeMisread(start: i32, end: i32): bool {
  if (byteAt(end - 1) === CTRL_Z) return true;
  const first = byteAt(start);
  if ((first | CASE_BIT) === LOWER_S) return end - start >= 4 && (load<i32>(start) | SEP_CASE_BITS) === SEP_LINE;
  if (first > SPACE && first <= DEL) return false;
  return (load<i32>(start) & 0xffffff) === BYTE_ORDER_MARK || skipSpaces(start, end) === end;
}

// In a single column, another of the usual delimiters could be mistaken for the table's own.
function hasUsualDelimiter(at: i32, end: i32): bool {
  for (; at < end; at++) {
    const byte = byteAt(at);
    if (byte === COMMA || byte === SEMICOLON || byte === TAB || byte === PIPE) return true;
  }
  return false;
}

function writeQuoted(at: i32, end: i32, out: i32): i32 {
  const quotes = i8x16.splat(<i8>QUOTE);
  store<u8>(out++, QUOTE);
  while (at < end) {
    const bytes = v128.load(at);
    v128.store(out, bytes);
    // Bit 16 stops the count at the end of the vector.
    const plain = min(ctz(i8x16.bitmask(i8x16.eq(bytes, quotes)) | 0x10000), end - at);
    at += plain;
    out += plain;
    if (plain === 16 || at === end) continue;
    store<u16>(out, QUOTE | (QUOTE << 8));
    at++;
    out += 2;
  }
  store<u8>(out, QUOTE);
  return out + 1;
}

function writeEscaped(at: i32, end: i32, out: i32): i32 {
  for (; at < end; at++) {
    const byte = byteAt(at);
    if (byte === TAB || byte === LF || byte === CR || byte === BACKSLASH) store<u8>(out++, BACKSLASH);
    store<u8>(out++, byte === TAB ? LOWER_T : byte === LF ? LOWER_N : byte === CR ? LOWER_R : byte);
  }
  return out;
}
