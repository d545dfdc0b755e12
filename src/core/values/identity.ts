import { isPlainObject } from "./fields.js";
import { stringify } from "./stringify.js";

/** Text that two values share only if they are equal: `1` is not `"1"`, and the order of an object's keys does not count. */
export function identityOf(value: unknown): string {
  if (typeof value === "string") return `"${value}`;
  if (Array.isArray(value)) return `[${value.map(member).join()}]`;
  if (!isPlainObject(value)) return value === 0 ? "0" : ` ${stringify(value)}`;
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  return `{${keys
    .sort()
    .map((key) => `${member(key)}:${member(value[key])}`)
    .join()}}`;
}

function member(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : identityOf(value);
}
