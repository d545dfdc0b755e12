import { AT, BANG, CR, DEL, GREATER, HASH, LF, MINUS, SEMICOLON, SPACE, TAB, UPPER_A } from "../ascii";
import {
  BAD_BASE,
  BASES,
  BASES_END,
  DESCRIPTION,
  END,
  FLAGS,
  HEADER_END,
  ID,
  ID_END,
  LINE,
  NO_FAULT,
  NON_ASCII,
  PLUS,
  PLUS_END,
  QUALITY,
  RESULT_FAULT,
  RESULT_FAULT_AT,
  RESULT_LINES,
  RESULT_OUT,
  RESULT_STOP,
  SEQUENCE_ROW,
  START,
} from "../layout";
import { byteAt, copyLoosely, findLineEnd, result, setResult, setWord } from "./vectors";

/**
 * Reads whole FASTA records from `at`, which is a header's `>`. Each goes to `out` as its header and then its
 * joined bases, and gets a row. The last record is whole only if `final`. The byte at `end` must be 0.
 * Returns the number of rows; RESULT_STOP is the first record not read, which is the bad one after a fault.
 */
export function scanFasta(at: i32, end: i32, final: bool, comments: bool, out: i32, row: i32, maxRows: i32): i32 {
  let rows = 0;
  let lines = 0;
  setResult(RESULT_FAULT, NO_FAULT);
  while (at < end && rows < maxRows) {
    const lineEnd = findLineEnd(at, end);
    if (lineEnd === end) break;
    const headerLength = lineEnd - (at + 1) - <i32>(byteAt(lineEnd - 1) === CR);
    copyLoosely(out, at + 1, headerLength);
    splitHeader(out, out + headerLength, row);
    const basesEnd = copyBases(lineEnd + 1, end, true, comments, out + headerLength);
    const next = result(RESULT_STOP);
    if (result(RESULT_FAULT) !== NO_FAULT || (byteAt(next) !== GREATER && !final)) break;
    setWord(row, BASES, out + headerLength);
    setWord(row, BASES_END, basesEnd);
    setWord(row, PLUS, basesEnd);
    setWord(row, PLUS_END, basesEnd);
    setWord(row, QUALITY, basesEnd);
    setWord(row, END, basesEnd);
    setWord(row, LINE, lines);
    lines += 1 + result(RESULT_LINES);
    row += SEQUENCE_ROW * 4;
    rows++;
    out = basesEnd;
    at = next;
  }
  setResult(RESULT_STOP, at);
  setResult(RESULT_LINES, lines);
  setResult(RESULT_OUT, out);
  return rows;
}

/** Fills in the words of a row that concern the header: the id is its first word, the description the rest. */
export function splitHeader(start: i32, end: i32, row: i32): void {
  let at = skipBlanks(start, end);
  setWord(row, START, start);
  setWord(row, ID, at);
  const space = i8x16.splat(<i8>SPACE);
  const tab = i8x16.splat(<i8>TAB);
  while (at < end) {
    const bytes = v128.load(at);
    const spaces = i8x16.bitmask(v128.or(i8x16.eq(bytes, space), i8x16.eq(bytes, tab)));
    at += spaces ? ctz(spaces) : 16;
    if (spaces) break;
  }
  at = min(at, end);
  setWord(row, ID_END, at);
  setWord(row, DESCRIPTION, skipBlanks(at, end));
  setWord(row, HEADER_END, end);
  let highs = 0;
  for (at = start; at < end; at += 16) highs |= i8x16.bitmask(v128.load(at)) & ((1 << min(end - at, 16)) - 1);
  setWord(row, FLAGS, highs ? NON_ASCII : 0);
}

/**
 * Copies bases to `out` without line ends, white space and comment lines, and returns the end of the copy.
 * It stops (RESULT_STOP) at the next header, at `end`, at a comment that extends beyond `end`, or at a fault.
 * The byte at `end` must be 0.
 */
export function copyBases(at: i32, end: i32, atLineStart: bool, comments: bool, out: i32): i32 {
  const firstLetter = i8x16.splat(<i8>UPPER_A);
  const gap = i8x16.splat(<i8>MINUS);
  let lineStart = atLineStart ? at : 0;
  let lines = 0;
  let fault = NO_FAULT;
  while (true) {
    const bytes = v128.load(at);
    v128.store(out, bytes);
    // The comparison is signed, so it picks out non-ASCII bytes as well as all that sort before the letters.
    const special = i8x16.bitmask(v128.andnot(i8x16.lt_s(bytes, firstLetter), i8x16.eq(bytes, gap)));
    if (!special) {
      at += 16;
      out += 16;
      continue;
    }
    at += ctz(special);
    out += ctz(special);
    const byte = byteAt(at);
    if (byte === LF) {
      lines++;
      lineStart = ++at;
    } else if (at >= end || (byte === GREATER && at === lineStart)) {
      break;
    } else if (byte === CR || byte === SPACE || byte === TAB) {
      at++;
    } else if (at === lineStart && (byte === SEMICOLON || (comments && (byte === HASH || byte === BANG)))) {
      const commentEnd = findLineEnd(at, end);
      if (commentEnd === end) break;
      at = commentEnd;
    } else if (isSymbol(byte)) {
      at++;
      out++;
    } else {
      fault = BAD_BASE;
      break;
    }
  }
  setResult(RESULT_STOP, at);
  setResult(RESULT_LINES, lines);
  setResult(RESULT_FAULT, fault);
  setResult(RESULT_FAULT_AT, at);
  return out;
}

// Digits and signs such as `*` and `.` are kept, but not those that would start a header or comment once rewrapped.
/** @inline */
export function isSymbol(byte: i32): bool {
  return byte > BANG && byte < DEL && byte !== GREATER && byte !== SEMICOLON && byte !== HASH && byte !== AT;
}

/** @inline */
function skipBlanks(at: i32, end: i32): i32 {
  while (at < end && (byteAt(at) === SPACE || byteAt(at) === TAB)) at++;
  return at;
}
