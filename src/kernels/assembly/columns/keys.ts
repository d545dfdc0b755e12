import { CASE_BIT, COMMA, DOT, LOWER_A, LOWER_E, LOWER_I, MINUS, PLUS_SIGN, SPACE, ZERO } from "../../ascii";
import {
  CELL_BYTES,
  END,
  KEY_DESCENDING,
  KEY_TAGGED,
  MISSING,
  NULL,
  START,
  STRING,
  TAG_JSON,
  TAG_STRING,
  TYPE,
} from "../../layout";
import { byteAt, isDigit, setCell, skipSpaces, spaceLength, word } from "../vectors";

// The first byte of a numeric key, after its leading zero byte.
const NEGATIVE_INFINITY = 1;
const NEGATIVE = 2;
const NOUGHT = 3;
const POSITIVE = 4;
const POSITIVE_INFINITY = 5;

/** An exponent within this distance of zero takes one byte; any other takes five. */
const SHORT_EXPONENT = 120;
const MAX_EXPONENT_DIGITS = 8;
/** `inf` and `nity` as they read in a little-endian load, and the bits that give letters their case. */
const INF = 0x666e69;
const NITY = 0x7974696e;
const CASE_BITS = 0x20202020;

/**
 * Joins several keys into one for each record, so that comparing the bytes compares the keys in turn. A component is
 * two words: a column and its flags. It ends with a zero byte, and the bytes 0 and 1 within it become 1 1 and 1 2.
 * A descending component has all of its bits flipped. The output takes up to twice the input, and two bytes a component.
 */
export function joinKeys(components: i32, componentCount: i32, count: i32, out: i32, cells: i32): void {
  const two = i8x16.splat(2);
  for (let offset = 0; offset < count * CELL_BYTES; offset += CELL_BYTES) {
    const keyStart = out;
    for (let component = components; component < components + componentCount * 8; component += 8) {
      const cell = word(component, 0) + offset;
      const flags = word(component, 1);
      const flip = flags & KEY_DESCENDING ? 0xff : 0;
      const end = word(cell, END);
      let at = word(cell, START);
      if (flags & KEY_TAGGED) store<u8>(out++, word(cell, TYPE) & STRING ? TAG_STRING : TAG_JSON);
      while (true) {
        const bytes = v128.load(at);
        v128.store(out, v128.xor(bytes, i8x16.splat(<i8>flip)));
        // Bit 16 stops the count at the end of the vector.
        const plain = min(ctz(i8x16.bitmask(i8x16.lt_u(bytes, two)) | 0x10000), end - at);
        at += plain;
        out += plain;
        if (at === end) break;
        if (plain === 16) continue;
        store<u8>(out++, 1 ^ flip);
        store<u8>(out++, (byteAt(at++) + 1) ^ flip);
      }
      store<u8>(out++, flip);
    }
    setCell(cells + offset, keyStart, out, STRING);
  }
}

/**
 * Replaces each cell of `types` with a key whose bytes sort as the number that the cell starts with does, exactly.
 * The key is empty if there is no such number, and for a missing or null cell. Cells of `commaTypes` have a decimal
 * comma. A key takes at most ten bytes more than its cell. Returns 1 + the index of the first cell in which a comma
 * and a digit follow the number, or 0.
 */
export function numericKeys(cells: i32, count: i32, types: i32, commaTypes: i32, out: i32): i32 {
  let firstWithComma = 0;
  for (let index = 0; index < count; index++) {
    const cell = cells + index * CELL_BYTES;
    const type = word(cell, TYPE);
    if (type & (MISSING | NULL)) setCell(cell, out, out, STRING);
    if (!(type & types) || type & (MISSING | NULL)) continue;
    const end = word(cell, END);
    const keyEnd = writeNumericKey(word(cell, START), end, (type & commaTypes) !== 0, out);
    const goesOn = keyEnd > out && numberEnd + 1 < end && byteAt(numberEnd) === COMMA && isDigit(byteAt(numberEnd + 1));
    if (goesOn && !firstWithComma) firstWithComma = index + 1;
    setCell(cell, out, keyEnd, STRING);
    out = keyEnd;
  }
  return firstWithComma;
}

/** Where the last number that `writeNumericKey` read ended. */
let numberEnd = 0;

/**
 * The key is a zero byte, which puts numbers before text; the sign; the place of the point; and the significant digits,
 * two a byte. A negative number has the last two flipped, and ends with 0xff so that a longer one comes first.
 */
function writeNumericKey(at: i32, end: i32, hasDecimalComma: bool, out: i32): i32 {
  if (!isDigit(byteAt(at))) at = skipSpaces(at, end);
  const isNegative = at < end && byteAt(at) === MINUS;
  if (isNegative || (at < end && byteAt(at) === PLUS_SIGN)) at++;
  numberEnd = end;
  store<u8>(out, 0);
  if (isInfinity(at, end)) {
    store<u8>(out, isNegative ? NEGATIVE_INFINITY : POSITIVE_INFINITY, 1);
    return out + 2;
  }
  // The digits go after room for a long exponent, and are moved up if it is short.
  const digits = out + 7;
  const point = hasDecimalComma ? COMMA : DOT;
  let written = 0;
  let significant = 0;
  let exponent = 0;
  let hasDigit = false;
  let isFraction = false;
  for (; at < end; at++) {
    const byte = byteAt(at);
    if (isDigit(byte)) {
      hasDigit = true;
      if (written === 0 && byte === ZERO) {
        exponent -= <i32>isFraction;
        continue;
      }
      const pair = digits + (written >> 1);
      store<u8>(pair, written & 1 ? byteAt(pair) + byte - ZERO : (byte - ZERO) * 10 + 2);
      written++;
      if (byte !== ZERO) significant = written;
      exponent += <i32>!isFraction;
    } else if (byte === point && !isFraction) {
      isFraction = true;
    } else {
      const separator = byte === DOT ? 1 : byte === SPACE || byte >= 0x80 ? spaceLength(at) : 0;
      if (!(hasDecimalComma && separator && hasDigit && !isFraction && isThousands(at + separator - 1, end))) break;
      at += separator - 1;
    }
  }
  if (!hasDigit) return out;
  numberEnd = at;
  store<u8>(out, significant === 0 ? NOUGHT : isNegative ? NEGATIVE : POSITIVE, 1);
  if (significant === 0) return out + 2;
  if (at < end && (byteAt(at) | CASE_BIT) === LOWER_E) exponent += writtenExponent(at + 1, end);
  const pairs = (significant + 1) >> 1;
  let keyEnd = digits + pairs;
  if (abs(exponent) < SHORT_EXPONENT) {
    store<u8>(out, 128 + exponent, 2);
    for (let done = 0; done < pairs; done += 16) v128.store(out + done, v128.load(digits + done), 3);
    keyEnd -= 4;
  } else {
    store<u8>(out, exponent < 0 ? 2 : 253, 2);
    store<u32>(out, bswap<u32>(<u32>exponent), 3);
  }
  if (!isNegative) return keyEnd;
  for (let byte = out + 2; byte < keyEnd; byte++) store<u8>(byte, ~byteAt(byte));
  store<u8>(keyEnd, 0xff);
  return keyEnd + 1;
}

// `inf` or `infinity` in any case, as a word of its own.
/** @inline */
function isInfinity(at: i32, end: i32): bool {
  if (end - at < 3 || ((load<i32>(at) | CASE_BITS) & 0xffffff) !== INF) return false;
  if (end - at >= 8 && (byteAt(at + 3) | CASE_BIT) === LOWER_I && (load<i32>(at, 4) | CASE_BITS) === NITY) return true;
  return end - at === 3 || <u32>((byteAt(at + 3) | CASE_BIT) - LOWER_A) >= 26;
}

// Whether exactly three digits follow the separator at `at`.
function isThousands(at: i32, end: i32): bool {
  let after = at + 1;
  while (after < end && isDigit(byteAt(after))) after++;
  return after === at + 4;
}

function writtenExponent(at: i32, end: i32): i32 {
  const isNegative = byteAt(at) === MINUS;
  if (isNegative || byteAt(at) === PLUS_SIGN) at++;
  let exponent = 0;
  for (const last = min(end, at + MAX_EXPONENT_DIGITS); at < last && isDigit(byteAt(at)); at++) {
    exponent = exponent * 10 + byteAt(at) - ZERO;
  }
  return isNegative ? -exponent : exponent;
}
