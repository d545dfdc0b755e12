import { deserialise, plainDataSize, serialise } from "../runtime/state.js";
import { isObject } from "./fields.js";
import { isOrdinary } from "./stringify.js";

/** The size assumed for an object that cannot be measured. */
const UNKNOWN_SIZE = 512;

/** Turns any value into text and back. One that cannot be copied exactly, such as a class instance, stays in memory. */
export class ValueCodec {
  /** What the held values take, roughly. */
  heldSize = 0;
  private readonly held: unknown[] = [];

  encode(value: unknown): string {
    if (isOrdinary(value, 0) && !hasUndefined(value)) return JSON.stringify(value);
    if (plainDataSize(value) !== undefined) return `v${serialise(value).toString("base64")}`;
    this.heldSize += UNKNOWN_SIZE + roughSize(value, 4);
    return `h${this.held.push(value) - 1}`;
  }

  decode(text: string): unknown {
    if (text[0] === "h") return this.held[Number(text.slice(1))];
    return text[0] === "v" ? deserialise(Buffer.from(text.slice(1), "base64")) : JSON.parse(text);
  }
}

function hasUndefined(value: unknown): boolean {
  return value === undefined || (isObject(value) && Object.values(value).some(hasUndefined));
}

function roughSize(value: unknown, depth: number): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (!isObject(value) || depth === 0) return typeof value === "string" ? value.length : 16;
  return Object.values(value).reduce((sum: number, member) => sum + roughSize(member, depth - 1), 0);
}
