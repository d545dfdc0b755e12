import { COMMA, DOT, MINUS, ZERO } from "../../ascii";
import { CELL_BYTES, END, MISSING, NULL, NUMBER, START, STRING, TYPE } from "../../layout";
import { byteAt, word } from "../vectors";

/** With at most this many digits, both the digits and the power of ten are exact, so one division rounds correctly. */
const EXACT_DIGITS = 15;

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
]);

/**
 * Writes a double for each cell: its value if it is a short decimal, NaN if it is missing, null or empty, and Infinity
 * if JavaScript must read it. Cells of `commaTypes` have a decimal comma. Returns how many are left to JavaScript.
 */
export function parseNumbers(cell: i32, count: i32, commaTypes: i32, out: i32): i32 {
  let deferred = 0;
  for (const last = cell + count * CELL_BYTES; cell < last; cell += CELL_BYTES, out += 8) {
    const type = word(cell, TYPE);
    const start = word(cell, START);
    const end = word(cell, END);
    let value: f64 = f64.POSITIVE_INFINITY;
    if (type & (NUMBER | STRING))
      value = start === end ? f64.NaN : shortDecimal(start, end, type & commaTypes ? COMMA : DOT);
    else if (type & (MISSING | NULL)) value = f64.NaN;
    deferred += <i32>(value === f64.POSITIVE_INFINITY);
    store<f64>(out, value);
  }
  return deferred;
}

/** @inline */
function shortDecimal(at: i32, end: i32, point: i32): f64 {
  const isNegative = byteAt(at) === MINUS;
  at += <i32>isNegative;
  const length = end - at;
  let digits: i64 = 0;
  let pointAt = 0;
  for (; at < end; at++) {
    const digit = byteAt(at) - ZERO;
    if (<u32>digit < 10) digits = digits * 10 + digit;
    else if (digit === point - ZERO && !pointAt) pointAt = at;
    else break;
  }
  const digitCount = length - <i32>(pointAt !== 0);
  if (at < end || digitCount === 0 || digitCount > EXACT_DIGITS) return f64.POSITIVE_INFINITY;
  const size = pointAt ? <f64>digits / load<f64>(POWERS_OF_TEN + (end - pointAt - 1) * 8) : <f64>digits;
  return isNegative ? -size : size;
}
