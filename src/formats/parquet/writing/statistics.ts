import type { Statistics } from "hyparquet";
import type { Arena } from "../../../kernels/arena.js";
import { heap, kernels } from "../../../kernels/instance.js";
import type { Span } from "./growing-bytes.js";
import { type LeafBuffer, PREFIX_BYTES } from "./leaf-buffer.js";

/** In the footer, the library cuts a longer string to a bound of this many bytes, and marks it as not exact. */
export const BOUND_BYTES = 64;

/** The least and the greatest of a leaf's values, as the library takes them. There are none if readers disagree on their order. */
export function rangeOf(leaf: LeafBuffer, [start, end]: Span, arena: Arena): Statistics | undefined {
  const { type, element, width } = leaf;
  if (start === end || type.kind === "json" || element.type === "INT96") return undefined;
  const found = arena.int32s(2);
  if (element.type?.endsWith("BYTE_ARRAY"))
    kernels().findByteRange(start, end, width, +(type.kind === "decimal"), found.byteOffset);
  else {
    const isSigned = type.kind !== "integer" || type.isSigned;
    const isFloat = type.kind === "float" || type.kind === "double";
    kernels().findNumberRange(start, end, width, +isSigned, +isFloat, found.byteOffset);
  }
  const [least, greatest] = Array.from(found, (address) => valueAt(address, leaf));
  if (Number.isNaN(least) || Number.isNaN(greatest)) return undefined;
  // No short bound lies above a long value that starts with the highest bytes.
  if (greatest instanceof Uint8Array && greatest.length > BOUND_BYTES && greatest[0] >= 0xf4) return undefined;
  // The format asks that a range which ends at zero include both signs of it.
  return { min_value: least === 0 ? -0 : least, max_value: greatest === 0 ? 0 : greatest };
}

function valueAt(at: number, { type, element, width }: LeafBuffer): Statistics["min_value"] {
  const { bytes } = heap;
  switch (element.type) {
    case "BOOLEAN":
      return bytes[at] === 1;
    case "FLOAT":
      return bytes.readFloatLE(at);
    case "DOUBLE":
      return bytes.readDoubleLE(at);
    case "INT32":
      return type.kind === "decimal" ? BigInt(bytes.readInt32LE(at)) : bytes.readInt32LE(at);
    case "INT64":
      return bytes.readBigInt64LE(at);
    case "BYTE_ARRAY":
      // One byte beyond the bound tells the library that the value is longer.
      return ownBytes(at + PREFIX_BYTES, Math.min(bytes.readInt32LE(at), BOUND_BYTES + 1));
    default:
      if (type.kind !== "decimal") return ownBytes(at, width);
      return BigInt.asIntN(width * 8, BigInt(`0x${bytes.toString("hex", at, at + width)}`));
  }
}

/** A small `Buffer` would keep its whole pool alive, and be sent between threads with it. */
function ownBytes(at: number, length: number): Uint8Array {
  return new Uint8Array(heap.bytes.subarray(at, at + length));
}
