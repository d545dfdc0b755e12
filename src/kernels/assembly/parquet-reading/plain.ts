import { COLON, DOT, MINUS, PLUS_SIGN, UPPER_T, UPPER_Z, ZERO } from "../../ascii";
import {
  CELL_BYTES,
  CELL_NON_ASCII,
  END,
  START,
  STORED_FLOAT,
  STORED_INT64,
  STORED_UINT32,
  STORED_UINT64,
  STRING,
  TYPE,
} from "../../layout";
import { firstLanes, setCell, setWord, word } from "../vectors";

const LARGEST_SAFE: i64 = 9007199254740991;
const DAY_SECONDS: i64 = 86400;
/** The calendar repeats after 400 years. */
const ERA_DAYS: i64 = 146097;
/** From 1 March of the year 0 to 1 January 1970. */
const EPOCH_DAY: i64 = 719468;

/**
 * Writes a cell for each string, which follows its length. The lengths are overwritten with zeros, so that all
 * the bytes are UTF-8 exactly if each string is. Returns the end of the last string, or 0 if that is beyond `end`.
 */
export function plainStrings(at: i32, end: i32, count: i32, cell: i32): i32 {
  for (; count > 0; count--, cell += CELL_BYTES) {
    const length = load<u32>(at);
    if (end - at < 4 || length > <u32>(end - at - 4)) return 0;
    store<u32>(at, 0);
    setCell(cell, at + 4, at + 4 + length, STRING);
    at += 4 + length;
  }
  return at;
}

/** Flags those of the cells from `plainStrings` that are not ASCII, and returns whether there are any. */
export function markNonAscii(cell: i32, count: i32): bool {
  if (count === 0) return false;
  const last = cell + (count - 1) * CELL_BYTES;
  const end = word(last, END);
  let isFound = false;
  for (let at = word(cell, START); at < end; ) {
    const highs = i8x16.bitmask(v128.load(at)) & firstLanes(end - at);
    if (!highs) {
      at += 16;
      continue;
    }
    while (word(cell, END) <= at + ctz(highs)) cell += CELL_BYTES;
    setWord(cell, TYPE, STRING | CELL_NON_ASCII);
    isFound = true;
    at = word(cell, END);
  }
  return isFound;
}

/** Turns stored numbers into doubles, divided by `divisor`. Returns false if an integer is beyond 2^53. */
export function plainNumbers(stored: i32, at: i32, count: i32, divisor: f64, out: i32): bool {
  let areSafe = true;
  if (stored === STORED_FLOAT) {
    for (let index = 0; index < count; index++) store<f64>(out + index * 8, load<f32>(at + index * 4));
    return true;
  }
  const least = stored === STORED_UINT64 ? 0 : -LARGEST_SAFE;
  for (let index = 0; index < count; index++) {
    const value = integerAt(stored, at, index);
    if (value < least || value > LARGEST_SAFE) areSafe = false;
    store<f64>(out + index * 8, divisor === 1 ? <f64>value : <f64>value / divisor);
  }
  return areSafe;
}

/**
 * Writes a cell of some type for each stored integer, with a point before its last `scale` digits, of which there are at
 * most 20. Returns the end of the text.
 */
export function spellDecimals(stored: i32, at: i32, count: i32, scale: i32, type: i32, cell: i32, out: i32): i32 {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const value = integerAt(stored, at, index);
    const isNegative = value < 0 && stored !== STORED_UINT64;
    let size = <u64>(isNegative ? -value : value);
    const start = out;
    store<u8>(out, MINUS);
    out += <i32>isNegative + max(digitsIn(size), scale + 1) + <i32>(scale > 0);
    for (let to = out - 1; to >= start + <i32>isNegative; to--, size /= 10) {
      if (scale > 0 && to === out - scale - 1) store<u8>(to--, DOT);
      store<u8>(to, ZERO + <i32>(size % 10));
    }
    setCell(cell, start, out, type);
  }
  return out;
}

/** Writes a string cell for each 32-bit number of days since 1970. Returns the end of the text. */
export function spellDates(at: i32, count: i32, cell: i32, out: i32): i32 {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const start = out;
    out = writeDate(load<i32>(at + index * 4), out);
    setCell(cell, start, out, STRING);
  }
  return out;
}

/** As `spellDates`, for 64-bit ticks since 1970. A second has ten to the power of `digits` of them. */
export function spellTimestamps(at: i32, count: i32, digits: i32, isUtc: bool, cell: i32, out: i32): i32 {
  let perSecond: i64 = 1;
  for (let left = digits; left > 0; left--) perSecond *= 10;
  const perDay = perSecond * DAY_SECONDS;
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const ticks = load<i64>(at + index * 8);
    const days = floorDivide(ticks, perDay);
    const ofDay = ticks - days * perDay;
    const seconds = <u32>(ofDay / perSecond);
    const start = out;
    out = writeDate(days, out);
    out = writeAfter(UPPER_T, seconds / 3600, 2, out);
    out = writeAfter(COLON, (seconds / 60) % 60, 2, out);
    out = writeAfter(COLON, seconds % 60, 2, out);
    out = writeAfter(DOT, <u32>(ofDay - seconds * perSecond), digits, out);
    if (isUtc) store<u8>(out++, UPPER_Z);
    setCell(cell, start, out, STRING);
  }
  return out;
}

/**
 * Years are counted from March, so that a leap day is the last of its year, and every five months have 153 days. A year
 * that does not fit in four digits has a sign and at least six, as in ISO 8601.
 */
function writeDate(days: i64, out: i32): i32 {
  const era = floorDivide(days + EPOCH_DAY, ERA_DAYS);
  const ofEra = <u32>(days + EPOCH_DAY - era * ERA_DAYS);
  const years = (ofEra - ofEra / 1460 + ofEra / 36524 - ofEra / 146096) / 365;
  const ofYear = ofEra - (years * 365 + years / 4 - years / 100);
  const months = (ofYear * 5 + 2) / 153;
  const year = <i32>(era * 400) + <i32>years + <i32>(months >= 10);
  if (year >= 0 && year <= 9999) out = writeDigits(year, 4, out);
  else out = writeAfter(year < 0 ? MINUS : PLUS_SIGN, abs(year), max(6, digitsIn(abs(year))), out);
  out = writeAfter(MINUS, ((months + 2) % 12) + 1, 2, out);
  return writeAfter(MINUS, ofYear - (months * 153 + 2) / 5 + 1, 2, out);
}

/** @inline */
function integerAt(stored: i32, at: i32, index: i32): i64 {
  if (stored >= STORED_INT64) return load<i64>(at + index * 8);
  return stored === STORED_UINT32 ? <i64>load<u32>(at + index * 4) : <i64>load<i32>(at + index * 4);
}

/** @inline */
function floorDivide(dividend: i64, divisor: i64): i64 {
  const quotient = dividend / divisor;
  return quotient - <i64>(dividend < quotient * divisor);
}

function digitsIn(value: u64): i32 {
  let digits = 1;
  for (; value >= 10; value /= 10) digits++;
  return digits;
}

/** @inline */
function writeAfter(separator: i32, value: u32, digits: i32, out: i32): i32 {
  store<u8>(out, separator);
  return writeDigits(value, digits, out + 1);
}

/** @inline */
function writeDigits(value: u32, digits: i32, out: i32): i32 {
  for (let at = out + digits - 1; at >= out; at--, value /= 10) store<u8>(at, ZERO + (value % 10));
  return out + digits;
}
