import { isObject, isPlainObject } from "./fields.js";
import { deeper } from "./nesting.js";
import { ExactNumber } from "./parse-json.js";
import { isNotFinite, stringify } from "./stringify.js";

/**
 * Text that two values share only if they are equal: `1` is not `"1"`, and the order of an object's keys does not count.
 * For plain data it is JSON with sorted keys, which lets a kernel write it too.
 */
export function identityOf(value: unknown): string {
  return identityAt(value, 0);
}

function identityAt(value: unknown, depth: number): string {
  if (Array.isArray(value)) return `[${value.map((item) => identityAt(item, deeper(depth))).join()}]`;
  if (isNotFinite(value)) return String(value);
  if (!isPlainObject(value)) {
    // The space tells a date, for example, from the string that it is written as.
    return value === 0 ? "0" : (isObject(value) && !(value instanceof ExactNumber) ? " " : "") + stringify(value);
  }
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const members = keys.sort().map((key) => `${JSON.stringify(key)}:${identityAt(value[key], deeper(depth))}`);
  return `{${members.join()}}`;
}
