import { DOT, MINUS, ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";

/** A decimal this short has at most 15 digits, so it and its power of ten are exact, and one division rounds correctly. */
const SHORT_NUMBER = 15;

/** The value of a valid number in kernel memory, if it is short and has only digits, a point and a minus sign. */
export function shortNumber(start: number, end: number): number | undefined {
  if (end - start > SHORT_NUMBER) return undefined;
  const { bytes } = heap;
  const isNegative = bytes[start] === MINUS;
  let digits = 0;
  let divisor = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit === DOT - ZERO) {
      divisor = 1;
    } else {
      if (digit < 0 || digit > 9) return undefined;
      digits = digits * 10 + digit;
      divisor *= 10;
    }
  }
  const size = divisor === 0 ? digits : digits / divisor;
  return isNegative ? -size : size;
}
