import { deserialise, serialise } from "../runtime/state.js";
import { isObject } from "./fields.js";
import { isOrdinary } from "./stringify.js";

/** The size assumed for an object that cannot be measured. */
const UNKNOWN_SIZE = 512;
/** The search through a value gives up at this depth, which is how it comes to an end on a cycle. */
const MAX_DEPTH = 64;

/** Turns any value into text and back. One that cannot be copied exactly, such as a class instance, stays in memory. */
export class ValueCodec {
  /** What the held values take, roughly. */
  heldSize = 0;
  private readonly held: unknown[] = [];

  encode(value: unknown): string {
    if (isOrdinary(value, 0) && !hasUndefined(value)) return JSON.stringify(value);
    if (isRestored(value, 0)) return `v${serialise(value).toString("base64")}`;
    this.heldSize += UNKNOWN_SIZE + roughSize(value, 4);
    return `h${this.held.push(value) - 1}`;
  }

  decode(text: string): unknown {
    if (text[0] === "h") return this.held[Number(text.slice(1))];
    return text[0] === "v" ? deserialise(Buffer.from(text.slice(1), "base64")) : JSON.parse(text);
  }
}

/** Whether V8's serialisation gives back an equal value: plain data, which may hold dates and bytes. */
function isRestored(value: unknown, depth: number): boolean {
  if (!isObject(value)) return typeof value !== "function" && typeof value !== "symbol";
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return Object.keys(value).length === 0;
  if (prototype === Buffer.prototype || prototype === Uint8Array.prototype) return true;
  if (depth > MAX_DEPTH || (prototype !== Object.prototype && prototype !== Array.prototype)) return false;
  return Object.values(value).every((member) => isRestored(member, depth + 1));
}

function hasUndefined(value: unknown): boolean {
  return value === undefined || (isObject(value) && Object.values(value).some(hasUndefined));
}

function roughSize(value: unknown, depth: number): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (!isObject(value) || depth === 0) return typeof value === "string" ? value.length : 16;
  return Object.values(value).reduce((sum: number, member) => sum + roughSize(member, depth - 1), 0);
}
