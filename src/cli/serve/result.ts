import { asMillraceError, DataError, describeValue } from "../../core/errors/errors.js";
import { stringify } from "../../core/values/stringify.js";
import { type Frame, RESULT, tooLarge } from "./frames.js";

/** A function's result, as a frame whose label says how to read it. */
export function resultFrame(value: unknown, limit: number): Frame {
  const [label, body] = encode(value);
  if (body.length > limit) throw tooLarge("the result", body.length, limit);
  return { kind: RESULT, label, body };
}

function encode(value: unknown): [label: string, body: Uint8Array] {
  if (value === undefined) return ["none", Buffer.alloc(0)];
  if (ArrayBuffer.isView(value)) return ["bytes", new Uint8Array(value.buffer, value.byteOffset, value.byteLength)];
  if (value instanceof ArrayBuffer || value instanceof SharedArrayBuffer) return ["bytes", new Uint8Array(value)];
  if (typeof value === "string") {
    if (!value.isWellFormed()) throw badResult("text with half of a surrogate pair");
    return ["text", Buffer.from(value)];
  }
  if (hidesItsItems(value)) throw badResult(describeValue(value));
  try {
    return ["json", Buffer.from(stringify(value))];
  } catch (thrown) {
    throw badResult(`what cannot be sent: ${asMillraceError(thrown, "BAD_RESULT").reason}`);
  }
}

/** JSON would omit the contents of a stream, a generator or a Map. */
function hidesItsItems(value: unknown): boolean {
  if (typeof value !== "object" || value === null || Array.isArray(value) || "toJSON" in value) return false;
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

function badResult(what: string): DataError {
  return new DataError("BAD_RESULT", `the function gave ${what}`, { hint: "Give bytes, text or plain data." });
}
