import { ADAPTER_SCAN_BASES, ALIGNMENT_CELL_BYTES, CELL_BYTES, START } from "../layout";
import { byteAt, setWord, word } from "./vectors";

// The words of a cell of the alignment matrix. Row i of column j holds the alignment with the fewest errors of the
// adapter's first i bases that ends after the read's first j. ORIGIN is the address at which it starts in the read.
const ERRORS = 0;
const SCORE = 1;
const ORIGIN = 2;

const MATCH_SCORE = 1;
const MISMATCH_SCORE = -1;
const INDEL_SCORE = -2;
const NOT_FOUND = -1;

// The arguments of `trimAdapters`, which stay the same for every read.
let size = 0;
let masks = 0;
let allowed = 0;
let column = 0;

// The best alignment so far in the current read.
let bestOrigin = NOT_FOUND;
let bestScore = 0;

/**
 * Lowers each length to cut off an adapter and all that follows it. The adapter may run over the end of the read.
 *
 * `maskTable` has 256 words of 64 bits for each 64 bases of the adapter: for each byte, a bit for each base that it
 * matches. Word i of `allowedErrors` is the most errors that the first i bases may have, or -1 if they are too few to
 * count. `matrixColumn` has room for `adapterSize + 1` cells.
 */
export function trimAdapters(
  cell: i32,
  count: i32,
  adapterSize: i32,
  maskTable: i32,
  allowedErrors: i32,
  matrixColumn: i32,
  lengths: i32,
): void {
  size = adapterSize;
  masks = maskTable;
  allowed = allowedErrors;
  column = matrixColumn;
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const start = word(cell, START);
    setWord(lengths, index, findAdapter(start, start + word(lengths, index)) - start);
  }
}

/**
 * Where the adapter starts, or `end`. Myers' bit-parallel algorithm finds the edit distance of the adapter's first 64
 * bases at each place in the read, so that only the surroundings of a likely match are aligned. Bit i of `rises` or
 * `falls` says that row i + 1 of the current column has one error more, or one fewer, than row i.
 */
function findAdapter(start: i32, end: i32): i32 {
  const scanned = min(size, ADAPTER_SCAN_BASES);
  const lastBit = <u64>(scanned - 1);
  const most = word(allowed, size);
  const table = masks;
  let rises = <u64>-1;
  let falls: u64 = 0;
  let errors = scanned;
  for (let at = start; at < end; at++) {
    const matches = load<u64>(table + (byteAt(at) << 3));
    const keepsDiagonal = (((matches & rises) + rises) ^ rises) | matches | falls;
    // The rows that have one error more, or one fewer, than in the column before.
    const gained = falls | ~(keepsDiagonal | rises);
    const lost = rises & keepsDiagonal;
    errors += <i32>((gained >> lastBit) & 1) - <i32>((lost >> lastBit) & 1);
    rises = (lost << 1) | ~(keepsDiagonal | (gained << 1));
    falls = (gained << 1) & keepsDiagonal;
    if (errors > most) continue;
    // An exact copy is first noticed when only `most` of its scanned bases are left, and nothing outscores it.
    const copy = at + 1 + most - scanned;
    if (size === scanned && copy >= start && copy + size <= end && isExact(copy, size)) return copy;
    return align(start, max(start, at + 1 - scanned - most), end, size);
  }
  const overlap = longestOverlap(rises, falls, scanned);
  if (overlap === 0) return end;
  if (end - overlap >= start && isExact(end - overlap, overlap)) return end - overlap;
  return align(start, max(start, end - overlap - word(allowed, overlap)), end, overlap);
}

/** The most bases of the adapter's start that match the read's end, given the last column; 0 if none do. */
function longestOverlap(rises: u64, falls: u64, bases: i32): i32 {
  while (bases > 0) {
    const rows = <u64>-1 >> <u64>(ADAPTER_SCAN_BASES - bases);
    const excess = <i32>(popcnt(rises & rows) - popcnt(falls & rows)) - word(allowed, bases);
    if (excess <= 0) return bases;
    // Each base fewer saves at most one error.
    bases -= excess;
  }
  return 0;
}

function isExact(at: i32, bases: i32): bool {
  for (let base = 0; base < bases; base++) if (!isMatch(base, byteAt(at + base))) return false;
  return true;
}

/** @inline */
function isMatch(base: i32, byte: i32): bool {
  const mask = load<u64>(masks + ((((base >> 6) << 8) + byte) << 3));
  return ((mask >> <u64>(base & 63)) & 1) !== 0;
}

/**
 * Aligns the adapter's first `rows` bases with the read, where no match begins before `from`. Returns where the best
 * match starts, or `end`. Rows past `reach` have too many errors to lead to a match, and are left out (Ukkonen's cut-off).
 */
function align(start: i32, from: i32, end: i32, rows: i32): i32 {
  const most = word(allowed, rows);
  let reach = min(most, rows);
  // Bases of the adapter that would lie before the read are errors, but cutadapt does not lower the score for them.
  for (let row = 0; row <= reach; row++) setAlignment(row, row, from === start ? 0 : row * INDEL_SCORE, from);
  bestOrigin = NOT_FOUND;
  for (let at = from; at < end; at++) {
    if (reach < rows) setAlignment(++reach, most + 1, 0, at);
    advance(at, reach);
    while (word(cellAt(reach), ERRORS) > most) reach--;
    if (reach === size) consider(size);
    if (bestOrigin !== NOT_FOUND && at > bestOrigin + (size >> 1) + size + most) return bestOrigin;
  }
  for (let row = reach; row > 0; row--) consider(row);
  return bestOrigin === NOT_FOUND ? end : bestOrigin;
}

/** Turns the column into the next one. Among equal errors a mismatch goes first, and then a base that the read lacks. */
/** @inline */
function advance(at: i32, rows: i32): void {
  const byte = byteAt(at);
  let diagonal = v128.load(column);
  let above = i32x4(0, 0, at + 1, 0);
  v128.store(column, above);
  for (let row = 1; row <= rows; row++) {
    const left = v128.load(cellAt(row));
    const aboveErrors = i32x4.extract_lane(above, 0);
    const leftErrors = i32x4.extract_lane(left, 0);
    if (isMatch(row - 1, byte)) above = i32x4.add(diagonal, i32x4(0, MATCH_SCORE, 0, 0));
    else if (i32x4.extract_lane(diagonal, 0) <= min(aboveErrors, leftErrors))
      above = i32x4.add(diagonal, i32x4(1, MISMATCH_SCORE, 0, 0));
    else above = i32x4.add(aboveErrors <= leftErrors ? above : left, i32x4(1, INDEL_SCORE, 0, 0));
    v128.store(cellAt(row), above);
    diagonal = left;
  }
}

/** The first match stands, unless one with a higher score starts within half an adapter of it. */
/** @inline */
function consider(row: i32): void {
  const cell = cellAt(row);
  if (word(cell, ERRORS) > word(allowed, row)) return;
  const isBetter = word(cell, SCORE) > bestScore && word(cell, ORIGIN) <= bestOrigin + (size >> 1);
  if (bestOrigin !== NOT_FOUND && !isBetter) return;
  bestOrigin = word(cell, ORIGIN);
  bestScore = word(cell, SCORE);
}

/** @inline */
function cellAt(row: i32): i32 {
  return column + row * ALIGNMENT_CELL_BYTES;
}

/** @inline */
function setAlignment(row: i32, errors: i32, score: i32, origin: i32): void {
  setWord(cellAt(row), ERRORS, errors);
  setWord(cellAt(row), SCORE, score);
  setWord(cellAt(row), ORIGIN, origin);
}
