import { isObject, isPlainObject } from "./fields.js";
import { ExactNumber } from "./parse-json.js";
import { stringify } from "./stringify.js";

/**
 * Text that two values share only if they are equal: `1` is not `"1"`, and the order of an object's keys does not count.
 * For plain data it is JSON with sorted keys, which lets a kernel write it too.
 */
export function identityOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(identityOf).join()}]`;
  if (!isPlainObject(value)) {
    // The space tells a date, for example, from the string that it is written as.
    return value === 0 ? "0" : (isObject(value) && !(value instanceof ExactNumber) ? " " : "") + stringify(value);
  }
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  const members = keys.sort().map((key) => `${JSON.stringify(key)}:${identityOf(value[key])}`);
  return `{${members.join()}}`;
}
