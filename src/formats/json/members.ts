import type { Column } from "../../core/columns/column.js";
import { QUOTE, SPACE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";

// Finds the parts of an object's member in valid JSON text, given the cell of its value. The cell of a string leaves
// out its quotes. The key has no escapes, or the scanner would not have found the value.

export function valueStart(values: Column, index: number): number {
  return values.start(index) - Number(values.isString(index));
}

export function valueEnd(values: Column, index: number): number {
  return values.end(index) + Number(values.isString(index));
}

/** The address after the closing quote of the key. */
export function keyEnd(values: Column, index: number): number {
  return afterTokenBefore(afterTokenBefore(valueStart(values, index)) - 1);
}

/** The address of the opening quote of the key. */
export function keyStart(values: Column, index: number): number {
  const { bytes } = heap;
  let at = keyEnd(values, index) - 2;
  while (bytes[at] !== QUOTE) at--;
  return at;
}

/** Moves back over white space. */
export function afterTokenBefore(address: number): number {
  const { bytes } = heap;
  let at = address;
  while (bytes[at - 1] <= SPACE) at--;
  return at;
}

/** Moves forward over white space. */
export function nextToken(address: number): number {
  const { bytes } = heap;
  let at = address;
  while (bytes[at] <= SPACE) at++;
  return at;
}
