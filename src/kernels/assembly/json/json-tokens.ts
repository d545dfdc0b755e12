import {
  BACKSLASH,
  CASE_BIT,
  DOT,
  LOWER_A,
  LOWER_B,
  LOWER_E,
  LOWER_F,
  LOWER_N,
  LOWER_R,
  LOWER_T,
  LOWER_U,
  MINUS,
  PLUS_SIGN,
  QUOTE,
  SLASH,
  SPACE,
  ZERO,
} from "../../ascii";
import {
  BAD_ESCAPE,
  BAD_NUMBER,
  ESCAPED,
  EXPECTED_VALUE,
  LONG_INTEGER,
  NON_ASCII,
  RESULT_FAULT,
  RESULT_FAULT_AT,
  UNCLOSED_STRING,
} from "../../layout";
import { byteAt, isDigit, setResult } from "../vectors";

// Each `skip` function returns the address after its token, or 0 after noting a fault.

/** 2^53 has 16 digits, so every shorter integer is exact as a double. */
const SAFE_DIGITS = 15;
// Words as they read in a little-endian load of four bytes.
const TRUE = 0x65757274;
const ALSE = 0x65736c61;
const NULL = 0x6c6c756e;

// Where each unusual feature was last seen. A span has one if that is not before the span's start, so nothing needs clearing.
let lastNonAscii = 0;
let lastEscape = 0;
let lastLongInteger = 0;

export function resetFlags(): void {
  lastNonAscii = 0;
  lastEscape = 0;
  lastLongInteger = 0;
}

/** @inline */
export function flagsSince(start: i32): i32 {
  return (
    (lastNonAscii >= start ? NON_ASCII : 0) |
    (lastEscape >= start ? ESCAPED : 0) |
    (lastLongInteger >= start ? LONG_INTEGER : 0)
  );
}

/** @inline */
export function escapedSince(start: i32): bool {
  return lastEscape >= start;
}

export function fail(fault: i32, at: i32): i32 {
  setResult(RESULT_FAULT, fault);
  setResult(RESULT_FAULT_AT, at);
  return 0;
}

// `at` is just inside the opening quote. The three vectors come from the caller so that they stay in registers.
/** @inline */
export function skipString(at: i32, quote: v128, backslash: v128, space: v128): i32 {
  let special = 0;
  while (true) {
    const bytes = v128.load(at);
    // The signed comparison picks out control characters and non-ASCII bytes at once.
    special = i8x16.bitmask(
      v128.or(v128.or(i8x16.eq(bytes, quote), i8x16.eq(bytes, backslash)), i8x16.lt_s(bytes, space)),
    );
    if (special) break;
    at += 16;
  }
  at += ctz(special);
  return byteAt(at) === QUOTE ? at + 1 : skipRestOfString(at);
}

function skipRestOfString(at: i32): i32 {
  const quote = i8x16.splat(<i8>QUOTE);
  const backslash = i8x16.splat(<i8>BACKSLASH);
  const lastControl = i8x16.splat(<i8>(SPACE - 1));
  const start = at;
  let highs = 0;
  while (true) {
    const bytes = v128.load(at);
    const special = i8x16.bitmask(
      v128.or(v128.or(i8x16.eq(bytes, quote), i8x16.eq(bytes, backslash)), i8x16.le_u(bytes, lastControl)),
    );
    // With no special byte the mask is all ones; otherwise it ends at the first of them.
    highs |= i8x16.bitmask(bytes) & (special ^ (special - 1));
    if (!special) {
      at += 16;
      continue;
    }
    at += ctz(special);
    if (byteAt(at) === QUOTE) break;
    if (byteAt(at) !== BACKSLASH) return fail(UNCLOSED_STRING, at);
    lastEscape = at;
    const kind = byteAt(at + 1);
    if (kind === LOWER_U) {
      for (let digit = 2; digit < 6; digit++) if (!isHexDigit(byteAt(at + digit))) return fail(BAD_ESCAPE, at + digit);
      at += 6;
    } else if (isShortEscape(kind)) {
      at += 2;
    } else {
      return fail(BAD_ESCAPE, at + 1);
    }
  }
  if (highs) lastNonAscii = start;
  return at + 1;
}

// A number, `true`, `false` or `null`, whose first byte is `first`.
/** @inline */
export function skipScalar(at: i32, first: i32): i32 {
  if (first === MINUS) at++;
  else if (!isDigit(first)) return skipWord(at, first);
  const digits = at;
  at = skipDigits(at);
  if (at === digits) return fail(BAD_NUMBER, at);
  if (byteAt(digits) === ZERO && at - digits > 1) return fail(BAD_NUMBER, digits + 1);
  if (at - digits > SAFE_DIGITS) lastLongInteger = digits;
  if (byteAt(at) === DOT) {
    if (!isDigit(byteAt(++at))) return fail(BAD_NUMBER, at);
    at = skipDigits(at);
  }
  if ((byteAt(at) | CASE_BIT) === LOWER_E) {
    at++;
    if (byteAt(at) === PLUS_SIGN || byteAt(at) === MINUS) at++;
    if (!isDigit(byteAt(at))) return fail(BAD_NUMBER, at);
    at = skipDigits(at);
  }
  return at;
}

/** @inline */
function skipWord(at: i32, first: i32): i32 {
  const four = load<i32>(at);
  if (four === TRUE || four === NULL) return at + 4;
  if (first === LOWER_F && load<i32>(at, 1) === ALSE) return at + 5;
  return fail(EXPECTED_VALUE, at);
}

// Eight bytes at a time, because a loop over digits mispredicts its exit whenever lengths vary.
/** @inline */
function skipDigits(at: i32): i32 {
  let others: u64 = 0;
  while (true) {
    // After the XOR a digit is 0 to 9. Adding 0x76 sets the top bit of anything larger that lacks it.
    const bytes = load<u64>(at) ^ (<u64>0x30303030 * 0x100000001);
    others = (bytes | (bytes + <u64>0x76767676 * 0x100000001)) & (<u64>0x80808080 * 0x100000001);
    if (others) break;
    at += 8;
  }
  return at + (<i32>ctz(others) >> 3);
}

/** @inline */
function isHexDigit(byte: i32): bool {
  return isDigit(byte) || <u32>((byte | CASE_BIT) - LOWER_A) < 6;
}

/** @inline */
function isShortEscape(byte: i32): bool {
  if (byte === QUOTE || byte === BACKSLASH || byte === SLASH || byte === LOWER_N) return true;
  return byte === LOWER_T || byte === LOWER_R || byte === LOWER_B || byte === LOWER_F;
}
