import { isObject } from "../values/fields.js";

const DEEPEST = 64;
/** Roughly what a value costs in memory, besides its text. */
const OVERHEAD = 32;

/**
 * Roughly the bytes that a value takes, if a copy on another thread or on disk would be just like it. Anything else,
 * such as an instance of a class, gives `undefined`.
 */
export function plainDataSize(value: unknown, depth = 0): number | undefined {
  if (typeof value === "string") return OVERHEAD + value.length;
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (!isObject(value)) return OVERHEAD;
  const prototype = Object.getPrototypeOf(value);
  if (depth > DEEPEST || (prototype !== Object.prototype && prototype !== Array.prototype)) return undefined;
  let total = OVERHEAD;
  for (const member of Object.values(value)) {
    const weight = plainDataSize(member, depth + 1);
    if (weight === undefined) return undefined;
    total += weight;
  }
  return total;
}
