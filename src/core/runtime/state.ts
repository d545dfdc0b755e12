import { DataError } from "../errors/errors.js";
import { isObject, isPlainObject } from "../values/fields.js";

const MAX_DEPTH = 64;
/** Roughly what a value costs in memory, besides its text. */
const OVERHEAD = 32;

/**
 * Roughly the bytes that a value takes, if a copy on another thread or on disk would be identical. Anything else,
 * such as an instance of a class, gives `undefined`.
 */
export function plainDataSize(value: unknown, depth = 0): number | undefined {
  if (typeof value === "string") return OVERHEAD + value.length;
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (!isObject(value)) return OVERHEAD;
  const prototype = Object.getPrototypeOf(value);
  if (depth > MAX_DEPTH || (prototype !== Object.prototype && prototype !== Array.prototype)) return undefined;
  let total = OVERHEAD;
  for (const member of Object.values(value)) {
    const size = plainDataSize(member, depth + 1);
    if (size === undefined) return undefined;
    total += size;
  }
  return total;
}

/** What V8's serialisation restores just as it was, besides plain objects and arrays. */
const RESTORED = [Date, RegExp, ArrayBuffer, Number, String, Boolean, BigInt].map(({ prototype }) => prototype);

/**
 * Roughly the bytes that a stage's state takes, if it would be the same after `serialise` and `deserialise`, or on another
 * thread. An instance of a class would lose its methods and its identity, so it gives `undefined`.
 */
export function stateSize(state: unknown, seen: Set<unknown> = new Set()): number | undefined {
  if (!isObject(state)) return plainDataSize(state);
  if (ArrayBuffer.isView(state)) return OVERHEAD + state.byteLength;
  const prototype = Object.getPrototypeOf(state);
  if (RESTORED.includes(prototype) || seen.has(state)) return OVERHEAD;
  seen.add(state);
  const isCollection = prototype === Map.prototype || prototype === Set.prototype;
  if (!isCollection && prototype !== Array.prototype && !isPlainObject(state)) return undefined;
  let total = OVERHEAD;
  for (const member of state instanceof Map || state instanceof Set ? state : Object.values(state)) {
    const size = stateSize(member, seen);
    if (size === undefined) return undefined;
    total += size;
  }
  return total;
}

export function isSerialisable(state: unknown): boolean {
  return stateSize(state) !== undefined;
}

/** The one encoding of states and values that leave the process: V8's, which its later versions also read. */
export function serialise(value: unknown): Buffer {
  return process.getBuiltinModule("node:v8").serialize(value);
}

export function deserialise(bytes: Uint8Array): unknown {
  return process.getBuiltinModule("node:v8").deserialize(bytes);
}

/** What `save` gives when the state is too large to save, because some of it has been spilled to disk. */
export const SPILLED: unique symbol = Symbol("spilled");

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && Number(value) >= 0;
}

/** Unlike `every`, this does not skip the holes of a sparse array. */
export function isListOf(list: unknown, isItem: (item: unknown) => boolean): list is unknown[] {
  return Array.isArray(list) && list.findIndex((item) => !isItem(item)) < 0;
}

/** For a step's `load`: a state that comes from a checkpoint or a shard may hold anything. */
export function checkState(isValid: boolean): void {
  if (isValid) return;
  const hint = "Remove the checkpoint or the shards, and run that work again.";
  throw new DataError("DAMAGED_FILE", "its saved state is damaged", { hint });
}
