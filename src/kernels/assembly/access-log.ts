import { BACKSLASH, CLOSE_BRACKET, COMMA, MINUS, OPEN_BRACKET, QUOTE, SPACE, UPPER_A, UPPER_Z, ZERO } from "../ascii";
import {
  CELL_BYTES,
  CELL_NON_ASCII,
  END,
  ISO_TIME_BYTES,
  LOG_AGENT,
  LOG_BYTES,
  LOG_EXTRA,
  LOG_IP,
  LOG_METHOD,
  LOG_PATH,
  LOG_PROTOCOL,
  LOG_REFERRER,
  LOG_STATUS,
  LOG_TIME,
  LOG_USER,
  MISSING,
  NULL,
  NUMBER,
  START,
  STRING,
  TYPE,
} from "../layout";
import { LOG_TIME_BYTES, writeIsoTime } from "./log-time";
import { byteAt, isDigit, setCell, setWord, word } from "./vectors";

/** `HTTP` as a little-endian load reads it. */
const HTTP = 0x50545448;
const NULL_LENGTH = 4;
const LONGEST_NUMBER = 15;

/**
 * Splits the usual lines of an access log into cells. The columns follow each other at `cells`, and their times are
 * written to `times`. The index of any other line, such as one with an escape or a junk request, is added to `deferred`,
 * for `formats/log/access.ts` to parse. Returns how many those are.
 */
export function splitAccessLines(lines: i32, count: i32, cells: i32, nullText: i32, times: i32, deferred: i32): i32 {
  let deferredCount = 0;
  for (let index = 0; index < count; index++) {
    const offset = index * CELL_BYTES;
    if (!split(lines + offset, cells + offset, count * CELL_BYTES, nullText, times + index * ISO_TIME_BYTES))
      setWord(deferred, deferredCount++, index);
  }
  return deferredCount;
}

/** @inline */
function split(line: i32, cell: i32, stride: i32, nullText: i32, time: i32): bool {
  const end = word(line, END);
  const text = STRING | (word(line, TYPE) & CELL_NON_ASCII);
  let at = word(line, START);
  // A comma makes the first word a list of addresses.
  let stop = findEither(at, end, SPACE, COMMA);
  if (stop === at || !isAt(stop, SPACE, MINUS) || byteAt(stop + 2) !== SPACE) return false;
  setText(cell + LOG_IP * stride, at, stop, text, nullText);
  at = stop + 3;
  stop = find(at, end, SPACE);
  if (stop === at || !isAt(stop, SPACE, OPEN_BRACKET)) return false;
  setText(cell + LOG_USER * stride, at, stop, text, nullText);
  at = stop + 2 + LOG_TIME_BYTES;
  if (at + 3 >= end || byteAt(at) !== CLOSE_BRACKET || !isAt(at + 1, SPACE, QUOTE) || !writeIsoTime(stop + 2, time))
    return false;
  setCell(cell + LOG_TIME * stride, time, time + ISO_TIME_BYTES, STRING);
  at += 3;
  stop = at;
  while (<u32>(byteAt(stop) - UPPER_A) <= <u32>(UPPER_Z - UPPER_A)) stop++;
  if (stop === at || byteAt(stop) !== SPACE) return false;
  setCell(cell + LOG_METHOD * stride, at, stop, STRING);
  at = stop + 1;
  stop = find(at, end, SPACE);
  if (stop === at || byteAt(stop) !== SPACE || load<i32>(stop + 1) !== HTTP) return false;
  setText(cell + LOG_PATH * stride, at, stop, text, nullText);
  at = stop + 1;
  stop = find(at, end, SPACE);
  if (!isAt(stop, QUOTE, SPACE)) return false;
  setCell(cell + LOG_PROTOCOL * stride, at, stop, text);
  stop = setNumber(cell + LOG_STATUS * stride, stop + 2, nullText);
  if (stop === 0 || byteAt(stop) !== SPACE) return false;
  stop = setNumber(cell + LOG_BYTES * stride, stop + 1, nullText);
  if (stop === 0 || stop > end) return false;
  const isCommon = stop === end;
  for (let column = LOG_REFERRER; column <= LOG_AGENT; column++) {
    if (isCommon) {
      setCell(cell + column * stride, nullText, nullText + NULL_LENGTH, NULL);
      continue;
    }
    if (!isAt(stop, SPACE, QUOTE)) return false;
    at = stop + 2;
    stop = find(at, end, QUOTE);
    if (stop >= end || byteAt(stop) !== QUOTE) return false;
    setText(cell + column * stride, at, stop++, text, nullText);
  }
  setCell(cell + LOG_EXTRA * stride, min(stop + 1, end), end, stop + 1 < end ? text : MISSING);
  return stop === end || byteAt(stop) === SPACE;
}

/** @inline */
function isAt(at: i32, first: i32, second: i32): bool {
  return <i32>load<u16>(at) === (first | (second << 8));
}

// The address of the next such byte, quote or backslash, or `end`.
/** @inline */
function find(at: i32, end: i32, wanted: i32): i32 {
  return findEither(at, end, wanted, wanted);
}

/** @inline */
function findEither(at: i32, end: i32, one: i32, other: i32): i32 {
  for (; at < end; at += 16) {
    const bytes = v128.load(at);
    const special = v128.or(i8x16.eq(bytes, i8x16.splat(<i8>QUOTE)), i8x16.eq(bytes, i8x16.splat(<i8>BACKSLASH)));
    let wanted = i8x16.eq(bytes, i8x16.splat(<i8>one));
    // Both are constants, so the compiler removes this test.
    if (other !== one) wanted = v128.or(wanted, i8x16.eq(bytes, i8x16.splat(<i8>other)));
    const found = i8x16.bitmask(v128.or(special, wanted));
    if (found) return min(at + ctz(found), end);
  }
  return end;
}

/** @inline */
function setText(cell: i32, start: i32, end: i32, type: i32, nullText: i32): void {
  if (end - start === 1 && byteAt(start) === MINUS) setCell(cell, nullText, nullText + NULL_LENGTH, NULL);
  else setCell(cell, start, end, type);
}

// Returns the end of the number or dash, or 0 if there is neither, or if JSON would spell the number otherwise.
/** @inline */
function setNumber(cell: i32, start: i32, nullText: i32): i32 {
  let end = start;
  while (isDigit(byteAt(end))) end++;
  if (byteAt(start) === MINUS) end++;
  setText(cell, start, end, NUMBER, nullText);
  const isPlain = end > start && end - start <= LONGEST_NUMBER && (byteAt(start) !== ZERO || end - start === 1);
  return isPlain ? end : 0;
}
