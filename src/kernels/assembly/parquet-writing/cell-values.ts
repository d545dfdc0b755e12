import { CASE_BIT, COLON, DOT, LOWER_T, MINUS, UPPER_T, UPPER_Z, ZERO } from "../../ascii";
import { BOOLEAN, CELL_BYTES, END, MISSING, NULL, NUMBER, RESULT_OUT, START, STRING, TYPE } from "../../layout";
import { byteAt, copyLoosely, setResult, word } from "../vectors";

// Each `store` kernel writes the values of some cells to `out` in Parquet's PLAIN encoding, and skips nulls. It stops at
// the first cell that it must leave to JavaScript. It returns how many cells it has done, and their end in RESULT_OUT.

const ABSENT = MISSING | NULL;
/** An integer of this many digits fits in 64 bits, and one of this many in a double. */
const LONG_DIGITS = 18;
const EXACT_DIGITS = 15;
const DATE_LENGTH = 10;
const CLOCK_LENGTH = 8;
const DAY_SECONDS = 86400;
/** Nanoseconds in 64 bits reach a little further than this many days from 1970. */
const NANOSECOND_DAYS = 106000;

const EACH_BYTE: u64 = ((<u64>0x01010101) << 32) | 0x01010101;

const POWERS_OF_TEN = memory.data<i64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
]);

/** Writes the definition level of each cell: that of its parent, and one more if it has a value. Returns how many have. */
export function defineCells(cell: i32, count: i32, parents: i32, out: i32): i32 {
  let present = 0;
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    const hasValue = <i32>((word(cell, TYPE) & ABSENT) === 0);
    store<u8>(out + index, byteAt(parents + index) + hasValue);
    present += hasValue;
  }
  return present;
}

/** The strings must have no escapes. */
export function storeTexts(cell: i32, count: i32, out: i32): i32 {
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (type & ABSENT) continue;
    if (!(type & STRING)) break;
    const length = word(cell, END) - word(cell, START);
    store<i32>(out, length);
    copyLoosely(out + 4, word(cell, START), length);
    out += 4 + length;
  }
  setResult(RESULT_OUT, out);
  return index;
}

/** A boolean takes a byte here, and is packed when its page is written. */
export function storeBooleans(cell: i32, count: i32, out: i32): i32 {
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (type & ABSENT) continue;
    if (!(type & BOOLEAN)) break;
    store<u8>(out++, <i32>((byteAt(word(cell, START)) | CASE_BIT) === LOWER_T));
  }
  setResult(RESULT_OUT, out);
  return index;
}

/**
 * Stores integers, or decimals as a multiple of `10 ** -scale`, from cells of some `types`. A value must lie strictly between
 * `below` and `above`. One that is wider than 8 bytes is big-endian. `point` is the decimal mark of cells that are numbers.
 */
export function storeScaled(
  cell: i32,
  count: i32,
  out: i32,
  width: i32,
  point: i32,
  types: i32,
  scale: i32,
  below: f64,
  above: f64,
): i32 {
  // The first call is compiled for integers alone.
  if (scale === 0 && width === 8) return storeAnyScaled(cell, count, out, 8, point, types, 0, below, above);
  return storeAnyScaled(cell, count, out, width, point, types, scale, below, above);
}

/** @inline */
function storeAnyScaled(
  cell: i32,
  count: i32,
  out: i32,
  width: i32,
  point: i32,
  types: i32,
  scale: i32,
  below: f64,
  above: f64,
): i32 {
  const low = <i64>below;
  const high = <i64>above;
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (type & ABSENT) continue;
    if (!(type & types)) break;
    const isNegative = byteAt(word(cell, START)) === MINUS;
    const start = word(cell, START) + <i32>isNegative;
    const end = word(cell, END);
    const mark = scale === 0 ? end : findByte(start, end, type & NUMBER ? point : DOT);
    const places = scale === 0 ? 0 : max(0, end - mark - 1);
    if (mark - start + scale > LONG_DIGITS || places > scale) break;
    const digits = decimalDigits(start, mark, places);
    if (digits < 0) break;
    const size = scale === 0 ? digits : digits * powerOfTen(scale - places);
    const value = select<i64>(-size, size, isNegative);
    if (value <= low || value >= high) break;
    if (width <= 8) store<i64>(out, value);
    else {
      for (let at = 0; at < width - 8; at += 8) store<i64>(out + at, value >> 63);
      store<i64>(out + width - 8, bswap<i64>(value));
    }
    out += width;
  }
  setResult(RESULT_OUT, out);
  return index;
}

/** With few enough digits, both they and the power of ten are exact, so one division rounds correctly. */
export function storeFloats(cell: i32, count: i32, out: i32, width: i32, point: i32): i32 {
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (type & ABSENT) continue;
    if (!(type & NUMBER)) break;
    const isNegative = byteAt(word(cell, START)) === MINUS;
    const start = word(cell, START) + <i32>isNegative;
    const mark = findByte(start, word(cell, END), point);
    const places = max(0, word(cell, END) - mark - 1);
    if (mark - start + places > EXACT_DIGITS) break;
    const digits = decimalDigits(start, mark, places);
    if (digits < 0) break;
    const size = <f64>digits / <f64>powerOfTen(places);
    const value = isNegative ? -size : size;
    if (width === 8) store<f64>(out, value);
    else if (<f64>(<f32>value) === value) store<f32>(out, <f32>value);
    else break;
    out += width;
  }
  setResult(RESULT_OUT, out);
  return index;
}

/** Stores text such as `2024-02-29` as days since 1970. */
export function storeDates(cell: i32, count: i32, out: i32): i32 {
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (type & ABSENT) continue;
    if (!(type & STRING) || word(cell, END) - word(cell, START) !== DATE_LENGTH) break;
    const days = daysAt(word(cell, START));
    if (days === i32.MIN_VALUE) break;
    store<i32>(out, days);
    out += 4;
  }
  setResult(RESULT_OUT, out);
  return index;
}

/** Stores text such as `2024-02-29T12:00:00.5` as a count of `10 ** -scale` seconds. It ends in `Z` exactly if `isUtc`. */
export function storeTimestamps(cell: i32, count: i32, out: i32, scale: i32, isUtc: i32): i32 {
  let index = 0;
  for (; index < count; index++, cell += CELL_BYTES) {
    const type = word(cell, TYPE);
    if (type & ABSENT) continue;
    const clock = word(cell, START) + DATE_LENGTH + 1;
    const mark = clock + CLOCK_LENGTH;
    const end = word(cell, END) - isUtc;
    if (!(type & STRING) || end < mark || byteAt(clock - 1) !== UPPER_T || (isUtc && byteAt(end) !== UPPER_Z)) break;
    const places = max(0, end - mark - 1);
    if (end > mark && (byteAt(mark) !== DOT || places === 0 || places > scale)) break;
    const days = daysAt(word(cell, START));
    const seconds = secondsAt(clock);
    const fraction = digitsAt(mark + 1, places);
    if (days === i32.MIN_VALUE || seconds < 0 || fraction < 0 || (scale > 6 && abs(days) > NANOSECOND_DAYS)) break;
    store<i64>(out, (<i64>days * DAY_SECONDS + seconds) * powerOfTen(scale) + fraction * powerOfTen(scale - places));
    out += 8;
  }
  setResult(RESULT_OUT, out);
  return index;
}

/** The days since 1970, or the lowest integer for anything but a real date. */
function daysAt(at: i32): i32 {
  const year = <i32>digitsAt(at, 4);
  const month = <i32>digitsAt(at + 5, 2);
  const day = <i32>digitsAt(at + 8, 2);
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  // Odd months have 31 days until July, and even ones from August.
  const length = month === 2 ? 28 + <i32>isLeap : 30 + ((month + (month >> 3)) & 1);
  const isDate = year > 0 && month >= 1 && month <= 12 && day >= 1 && day <= length;
  if (!isDate || byteAt(at + 4) !== MINUS || byteAt(at + 7) !== MINUS) return i32.MIN_VALUE;
  // Years are counted from March, so that a leap day is the last. Each five months from then on have 153 days.
  const years = year - <i32>(month <= 2);
  const ofYear = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
  const daysBefore1970 = 719468;
  return years * 365 + years / 4 - years / 100 + years / 400 + ofYear - daysBefore1970;
}

/** The seconds of `12:00:00`, or -1. */
function secondsAt(at: i32): i32 {
  const hours = <u32>digitsAt(at, 2);
  const minutes = <u32>digitsAt(at + 3, 2);
  const seconds = <u32>digitsAt(at + 6, 2);
  const isClock = hours < 24 && minutes < 60 && seconds < 60 && byteAt(at + 2) === COLON && byteAt(at + 5) === COLON;
  return isClock ? (hours * 60 + minutes) * 60 + seconds : -1;
}

/** @inline */
function powerOfTen(exponent: i32): i64 {
  return load<i64>(POWERS_OF_TEN + (exponent << 3));
}

// The address of a byte among the next 32, or `end`. Bit 32 stops the count.
/** @inline */
function findByte(at: i32, end: i32, byte: i32): i32 {
  const wanted = i8x16.splat(<i8>byte);
  const low = i8x16.bitmask(i8x16.eq(v128.load(at), wanted));
  const found = ctz(low | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), wanted)) << 16));
  return found < 32 ? min(at + found, end) : end;
}

// The digits before and after a decimal mark as one integer; negative if there are none before it, or any other bytes.
/** @inline */
function decimalDigits(start: i32, mark: i32, places: i32): i64 {
  const whole: i64 = mark > start ? digitsAt(start, mark - start) : -1;
  if (places === 0) return whole;
  const fraction = digitsAt(mark + 1, places);
  return (whole | fraction) < 0 ? -1 : whole * powerOfTen(places) + fraction;
}

// Up to 18 digits as an integer, or a negative number. It reads eight at a time, since a loop over digits mispredicts its exit.
/** @inline */
function digitsAt(at: i32, length: i32): i64 {
  if (<u32>(length - 1) < 8) return fewDigitsAt(at, length);
  return length === 0 ? 0 : manyDigitsAt(at, length);
}

function manyDigitsAt(at: i32, length: i32): i64 {
  const high = length > 16 ? manyDigitsAt(at, length - 8) : fewDigitsAt(at, length - 8);
  const low = fewDigitsAt(at + length - 8, 8);
  return (high | low) < 0 ? -1 : high * 100000000 + low;
}

/** @inline */
function fewDigitsAt(at: i32, length: i32): i64 {
  // After the XOR a digit is 0 to 9, and the shift fills the places before the first digit with zeros.
  let lanes = (load<u64>(at) ^ (EACH_BYTE * ZERO)) << (<u64>(64 - length * 8));
  // Adding 0x76 sets the top bit of any byte above 9 that lacks it.
  const others = (lanes | (lanes + EACH_BYTE * 0x76)) & (EACH_BYTE * 0x80);
  // Neighbouring lanes are joined into pairs of digits, then fours, then all eight.
  lanes = (lanes * 10 + (lanes >> 8)) & (((<u64>0x00ff00ff) << 32) | 0x00ff00ff);
  lanes = (lanes * 100 + (lanes >> 16)) & (((<u64>0xffff) << 32) | 0xffff);
  return others ? -1 : <i64>(<u32>(lanes * 10000 + (lanes >> 32)));
}
