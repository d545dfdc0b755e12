import { BACKSLASH, CR, LF, SPACE } from "../ascii";
import {
  BACKSLASH_ESCAPES,
  BASIC_ROW,
  CELL_BYTES,
  CELL_ESCAPED,
  CELL_NON_ASCII,
  END,
  KEEPS_EMPTY_ROWS,
  KEEPS_UNEVEN_EMPTY_ROWS,
  MISSING,
  NO_FAULT,
  NON_ASCII,
  RAGGED,
  RESULT_CELLS,
  RESULT_EMPTY_ROWS,
  RESULT_FAULT,
  RESULT_FAULT_AT,
  RESULT_LINES,
  RESULT_OPEN_QUOTE,
  RESULT_STOP,
  SKIPS_SPACES,
  START,
  STRING,
  TABLE_COMMENT,
  TABLE_DELIMITER,
  TABLE_FLAGS,
  TABLE_HEADER,
  TABLE_HEADER_LENGTH,
  TABLE_QUOTE,
  TABLE_WIDTH,
  TEXT_AFTER_QUOTE,
  TRAILING_DELIMITER,
  UNUSUAL_ROW,
} from "../layout";
import { byteAt, findLineEnd, firstLanes, matches64, setCell, setResult, word } from "./vectors";

/** A byte order mark, as it reads in the low three bytes of a little-endian load. */
const BYTE_ORDER_MARK = 0xbfbbef;

/**
 * Finds and checks the rows of CSV or TSV from `at`, which starts a row, and writes a row of the table for each. It
 * does not find their cells: `splitCells` does, for the rows and columns that a stage asks for.
 *
 * It looks at 64 bytes at a time, as one bit mask each for quotes, delimiters and LFs. A quote opens a quoted region
 * only at the start of a cell, so a stray one is data. Blank lines, empty rows and comments are skipped.
 *
 * Returns the number of rows. RESULT_STOP is the start of the first row not accepted. After a fault, RESULT_FAULT_AT is
 * that row's LF and RESULT_CELLS its number of cells.
 */
export function scanTable(at: i32, end: i32, dialect: i32, row: i32, maxRows: i32): i32 {
  const delimiter = word(dialect, TABLE_DELIMITER);
  const quote = word(dialect, TABLE_QUOTE);
  const comment = word(dialect, TABLE_COMMENT);
  const width = word(dialect, TABLE_WIDTH);
  const flags = word(dialect, TABLE_FLAGS);
  const headerLength = word(dialect, TABLE_HEADER_LENGTH);
  const headerStart = byteAt(word(dialect, TABLE_HEADER));
  const delimiters = i8x16.splat(<i8>delimiter);
  const quotes = i8x16.splat(<i8>quote);
  const lfs = i8x16.splat(<i8>LF);
  let rowStart = at;
  let rows = 0;
  let emptyRows = 0;
  // The LFs before this chunk, and before the current row.
  let lines = 0;
  let rowLine = 0;
  // The cells of the current row that started in earlier chunks.
  let cells = 1;
  // The opening quote of the current cell, the last closing quote, and the first one that text follows. 0 for none.
  let openQuote = 0;
  let cellQuote = 0;
  let closeQuote = 0;
  let badQuote = 0;
  let fault = NO_FAULT;
  while (at < end && rows < maxRows && fault === NO_FAULT) {
    if (at === rowStart && byteAt(at) === comment) {
      at = findLineEnd(at, end) + 1;
      if (at > end) break;
      rowStart = at;
      rowLine = ++lines;
      continue;
    }
    const inRange = end - at < 64 ? ((<u64>1) << (end - at)) - 1 : ~(<u64>0);
    const allEnds = matches64(at, lfs) & inRange;
    let outside = openQuote ? <u64>0 : ~(<u64>0);
    for (let bits = quote < 0 ? <u64>0 : matches64(at, quotes) & inRange; bits; bits &= bits - 1) {
      const here = at + <i32>ctz(bits);
      if (openQuote) {
        const next = byteAt(here + 1);
        const isFine = next === delimiter || next === quote || next === LF || (next === CR && byteAt(here + 2) === LF);
        if (!isFine && !badQuote) badQuote = here;
        closeQuote = here;
        openQuote = 0;
      } else if (here === closeQuote + 1) {
        // The second of a doubled quote opens the region again.
        openQuote = cellQuote;
      } else if (startsCell(here, rowStart, delimiter, flags)) {
        openQuote = cellQuote = here;
      } else {
        continue;
      }
      // A number ORed with its negation has every bit set from its lowest set bit up: here, from this quote on.
      outside ^= bits | (0 - bits);
    }
    let separators = matches64(at, delimiters) & outside;
    let next = at + 64;
    let chunkEnds = allEnds;
    for (let ends = allEnds & outside; ends; ends &= ends - 1) {
      const lf = at + <i32>ctz(ends);
      // Subtracting 1 flips every bit up to the lowest set one: these are the bytes up to this row's end.
      const ownBits = ends ^ (ends - 1);
      cells += <i32>popcnt(separators & ownBits);
      separators &= ~ownBits;
      let rowEnd = lf - (<i32>(byteAt(lf - 1) === CR) & <i32>(lf > rowStart));
      const length = rowEnd - rowStart;
      if (badQuote && badQuote < lf) {
        fault = TEXT_AFTER_QUOTE;
      } else if (
        length < cells &&
        !(flags & (cells === width ? KEEPS_EMPTY_ROWS : cells > 1 ? KEEPS_UNEVEN_EMPTY_ROWS : 0))
      ) {
        emptyRows += <i32>(cells > 1 || width === 1);
      } else {
        if (cells !== width) {
          if (flags & TRAILING_DELIMITER && cells === width + 1 && byteAt(rowEnd - 1) === delimiter) rowEnd--;
          else if (!(flags & RAGGED) || (cells === 1 && byteAt(rowStart) <= SPACE)) fault = UNUSUAL_ROW;
        }
        const opening = load<i32>(rowStart);
        if ((opening & 0xffffff) === BYTE_ORDER_MARK) fault = UNUSUAL_ROW;
        if (<i32>(length === headerLength) & <i32>((opening & 0xff) === headerStart)) {
          if (memory.compare(rowStart, word(dialect, TABLE_HEADER), length) === 0) fault = UNUSUAL_ROW;
        }
        v128.store(row + rows * BASIC_ROW * 4, i32x4(rowStart, rowEnd, NON_ASCII, rowLine));
        rows += <i32>(fault === NO_FAULT);
      }
      if (fault !== NO_FAULT) {
        setResult(RESULT_FAULT_AT, lf);
        setResult(RESULT_CELLS, cells);
        break;
      }
      rowStart = lf + 1;
      rowLine = lines + <i32>popcnt(allEnds & ownBits);
      cells = 1;
      if (rows === maxRows || byteAt(rowStart) === comment) {
        // Quotes in a comment do not count, so the scan starts again there.
        next = rowStart;
        chunkEnds &= ownBits;
        separators = 0;
        openQuote = closeQuote = badQuote = 0;
        break;
      }
    }
    cells += <i32>popcnt(separators);
    lines += <i32>popcnt(chunkEnds);
    at = next;
  }
  setResult(RESULT_STOP, rowStart);
  setResult(RESULT_LINES, rowLine);
  setResult(RESULT_FAULT, fault);
  setResult(RESULT_EMPTY_ROWS, emptyRows);
  setResult(RESULT_OPEN_QUOTE, openQuote);
  return rows;
}

/** @inline */
function startsCell(at: i32, rowStart: i32, delimiter: i32, flags: i32): bool {
  if (at === rowStart || byteAt(at - 1) === LF) return true;
  if (flags & SKIPS_SPACES) while (at > rowStart + 1 && byteAt(at - 1) === SPACE) at--;
  return byteAt(at - 1) === delimiter;
}

/**
 * Finds the cells of some rows that `scanTable` accepted. `columns` has a word for each column up to the last that is
 * wanted: the address for its cells, or 0. Unless `isPlain`, each cell is searched for non-ASCII bytes and TSV escapes.
 */
export function splitCells(
  table: i32,
  rows: i32,
  count: i32,
  dialect: i32,
  columns: i32,
  columnCount: i32,
  isPlain: bool,
): void {
  const quote = word(dialect, TABLE_QUOTE);
  const flags = word(dialect, TABLE_FLAGS);
  const delimiters = i8x16.splat(<i8>word(dialect, TABLE_DELIMITER));
  const quotes = i8x16.splat(<i8>quote);
  for (let index = 0; index < count; index++) {
    const row = table + word(rows, index) * BASIC_ROW * 4;
    const end = word(row, END);
    let at = word(row, START);
    // The delimiters not yet consumed among the 64 bytes from `chunk`.
    let chunk = at;
    let bits = matches64(chunk, delimiters);
    for (let column = 0; column < columnCount; column++) {
      let type = STRING;
      if (flags & SKIPS_SPACES && column > 0) while (at < end && byteAt(at) === SPACE) at++;
      let from = at;
      let to = end;
      if (at > end) {
        type = MISSING;
        from = end;
      } else if (byteAt(at) === quote && at < end) {
        to = findByte(++from, quotes);
        while (to + 1 < end && byteAt(to + 1) === quote) {
          type = STRING | CELL_ESCAPED;
          to = findByte(to + 2, quotes);
        }
        chunk = at = to + 2;
        bits = matches64(chunk, delimiters);
      } else {
        while (!bits && chunk + 64 < end) {
          chunk += 64;
          bits = matches64(chunk, delimiters);
        }
        to = min(chunk + <i32>ctz(bits), end);
        bits &= bits - 1;
        at = to + 1;
      }
      const cells = word(columns, column);
      if (cells) setCell(cells + index * CELL_BYTES, from, to, isPlain ? type : type | flagsOf(from, to, flags));
    }
  }
}

/**
 * As `splitCells`, for rows that have no quote. It skips the delimiters of unwanted columns without reading them.
 * `wanted` has two words for each column, in order: its index, and the address for its cells.
 */
export function splitUnquotedCells(
  table: i32,
  rows: i32,
  count: i32,
  dialect: i32,
  wanted: i32,
  wantedCount: i32,
  isPlain: bool,
): void {
  const flags = word(dialect, TABLE_FLAGS);
  const delimiters = i8x16.splat(<i8>word(dialect, TABLE_DELIMITER));
  const lastWanted = wanted + wantedCount * 8;
  for (let index = 0; index < count; index++) {
    const row = table + word(rows, index) * BASIC_ROW * 4;
    const end = word(row, END);
    let from = word(row, START);
    // The delimiters not yet consumed among the 64 bytes from `chunk`, and the column that starts at `from`.
    let chunk = from;
    let bits = matches64(chunk, delimiters);
    let column = 0;
    for (let next = wanted; next < lastWanted; next += 8) {
      let toSkip = word(next, 0) - column;
      column = word(next, 0) + 1;
      if (toSkip > 0) {
        while (<i32>popcnt(bits) < toSkip && chunk + 64 < end) {
          toSkip -= <i32>popcnt(bits);
          chunk += 64;
          bits = matches64(chunk, delimiters);
        }
        for (toSkip = min(toSkip, 65); toSkip > 1; toSkip--) bits &= bits - 1;
        // With no bit left this is beyond the row's end, since ctz gives 64.
        from = chunk + <i32>ctz(bits) + 1;
        bits &= bits - 1;
      }
      while (!bits && chunk + 64 < end) {
        chunk += 64;
        bits = matches64(chunk, delimiters);
      }
      const to = min(chunk + <i32>ctz(bits), end);
      const type = from > end ? MISSING : isPlain ? STRING : STRING | flagsOf(from, to, flags);
      setCell(word(next, 1) + index * CELL_BYTES, min(from, end), to, type);
      bits &= bits - 1;
      from = to + 1;
    }
  }
}

// The address of the next such byte, which must exist.
/** @inline */
function findByte(at: i32, wanted: v128): i32 {
  let found = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
  while (!found) {
    at += 16;
    found = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
  }
  return at + ctz(found);
}

/** @inline */
function flagsOf(at: i32, end: i32, flags: i32): i32 {
  let highs = 0;
  let backslashes = 0;
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    highs |= i8x16.bitmask(bytes) & firstLanes(end - at);
    backslashes |= i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH))) & firstLanes(end - at);
  }
  return (highs ? CELL_NON_ASCII : 0) | (backslashes && flags & BACKSLASH_ESCAPES ? CELL_ESCAPED : 0);
}
