import { isObject, isPlainObject, setField } from "./fields.js";

/**
 * A copy that shares nothing changeable with the original. An instance of a class is shared, because its private state
 * cannot be copied.
 */
export function deepCopy<T>(value: T, copies?: Map<unknown, unknown>): T {
  if (!isObject(value)) return value;
  if (Buffer.isBuffer(value)) return Buffer.from(value) as T;
  if (value instanceof Date || ArrayBuffer.isView(value)) return structuredClone(value);
  const seen = copies ?? new Map<unknown, unknown>();
  if (seen.has(value)) return seen.get(value) as T;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Map.prototype || prototype === Set.prototype) {
    const collection = new prototype.constructor();
    seen.set(value, collection);
    for (const [key, member] of (value as unknown as Map<unknown, unknown>).entries()) {
      if (collection instanceof Map) collection.set(key, deepCopy(member, seen));
      else collection.add(deepCopy(member, seen));
    }
    return collection;
  }
  if (prototype !== Array.prototype && !isPlainObject(value)) return value;
  const copy = Array.isArray(value) ? new Array(value.length) : Object.create(prototype);
  seen.set(value, copy);
  for (const key of Object.keys(value)) setField(copy, key, deepCopy(value[key], seen));
  return copy;
}

/** V8 keeps the whole of a string alive for a slice of it, so this copies a string. Any other value stays as it is. */
export function detached<T>(value: T): T {
  return typeof value === "string" ? (` ${value}`.slice(1) as T) : value;
}
