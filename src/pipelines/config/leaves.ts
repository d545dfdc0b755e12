import { isPlainObject } from "../../core/values/fields.js";
import type { KeyPath } from "./document.js";

/**
 * Changes the scalars in a value, and the keys of its mappings, at any depth. A list or mapping in which nothing changes
 * stays the same object, since a pipeline that is given in code may share it with its caller.
 */
export function mapLeaves(
  value: unknown,
  keyPath: KeyPath,
  change: (leaf: unknown, keyPath: KeyPath) => unknown,
  changeKey: (key: string) => string = (key) => key,
  ancestors: readonly unknown[] = [],
): unknown {
  if (!Array.isArray(value) && !isPlainObject(value)) return change(value, keyPath);
  if (ancestors.includes(value)) return value;
  const inner = (member: unknown, key: string | number): unknown =>
    mapLeaves(member, [...keyPath, key], change, changeKey, [...ancestors, value]);
  if (Array.isArray(value)) {
    const items = value.map(inner);
    return items.every((item, at) => Object.is(item, value[at])) ? value : items;
  }
  const before = Object.entries(value);
  const after = before.map(([key, member]) => [changeKey(key), inner(member, key)] as const);
  const isSame = after.every(([key, member], at) => key === before[at][0] && Object.is(member, before[at][1]));
  return isSame ? value : Object.fromEntries(after);
}
