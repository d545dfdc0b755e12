import { COLON, DOT, MINUS, PLUS_SIGN, SLASH, SPACE, UPPER_T, UPPER_Z, ZERO } from "../ascii";
import { byteAt, isDigit } from "./vectors";

/** The length of `14/Nov/2023:22:13:20 +0100`. */
export const LOG_TIME_BYTES = 26;
const MINUTES_A_DAY = 1440;

/** The first three letters of each month as a little-endian load reads them, and its days in a common year. */
const MONTHS = memory.data<i32>([
  0x6e614a, 0x626546, 0x72614d, 0x727041, 0x79614d, 0x6e754a, 0x6c754a, 0x677541, 0x706553, 0x74634f, 0x766f4e,
  0x636544,
]);
const MONTH_DAYS = memory.data<u8>([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

/** Writes a time of the common log format as `toISOString` would. Returns false if it is not a valid one. */
export function writeIsoTime(at: i32, out: i32): bool {
  let month = 0;
  while (month < 12 && load<i32>(MONTHS + month * 4) !== (load<i32>(at + 3) & 0xffffff)) month++;
  let day = twoDigits(at);
  let year = twoDigits(at + 7) * 100 + twoDigits(at + 9);
  const hour = twoDigits(at + 12);
  const minute = twoDigits(at + 15);
  const second = twoDigits(at + 18);
  const sign = byteAt(at + 21);
  const hasSeparators =
    byteAt(at + 2) === SLASH &&
    byteAt(at + 6) === SLASH &&
    byteAt(at + 11) === COLON &&
    byteAt(at + 14) === COLON &&
    byteAt(at + 17) === COLON &&
    byteAt(at + 20) === SPACE;
  if (!hasSeparators || month === 12 || year < 1000 || year > 9998 || day < 1 || day > daysIn(month, year))
    return false;
  if (hour > 23 || minute > 59 || second > 59 || twoDigits(at + 22) > 23 || twoDigits(at + 24) > 59) return false;
  if (sign !== PLUS_SIGN && sign !== MINUS) return false;
  const zone = twoDigits(at + 22) * 60 + twoDigits(at + 24);
  let minutes = hour * 60 + minute + (sign === MINUS ? zone : -zone);
  if (minutes < 0) {
    minutes += MINUTES_A_DAY;
    if (--day === 0) {
      year -= <i32>(month === 0);
      month = (month + 11) % 12;
      day = daysIn(month, year);
    }
  } else if (minutes >= MINUTES_A_DAY) {
    minutes -= MINUTES_A_DAY;
    if (++day > daysIn(month, year)) {
      year += <i32>(month === 11);
      month = (month + 1) % 12;
      day = 1;
    }
  }
  writePair(out, year / 100, 0);
  writePair(out + 2, year % 100, MINUS);
  writePair(out + 5, month + 1, MINUS);
  writePair(out + 8, day, UPPER_T);
  writePair(out + 11, minutes / 60, COLON);
  writePair(out + 14, minutes % 60, COLON);
  writePair(out + 17, second, DOT);
  store<u8>(out + 20, ZERO);
  writePair(out + 21, 0, UPPER_Z);
  return true;
}

// Anything other than two digits gives a number that is too large for any part of a time.
/** @inline */
function twoDigits(at: i32): i32 {
  return isDigit(byteAt(at)) && isDigit(byteAt(at + 1)) ? (byteAt(at) - ZERO) * 10 + byteAt(at + 1) - ZERO : 10000;
}

/** @inline */
function writePair(out: i32, value: i32, after: i32): void {
  store<u16>(out, (ZERO + value / 10) | ((ZERO + (value % 10)) << 8));
  store<u8>(out + 2, after);
}

/** @inline */
function daysIn(month: i32, year: i32): i32 {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return byteAt(<i32>MONTH_DAYS + month) + <i32>(month === 1 && isLeap);
}
