import type { Column, NumberVector } from "../../../core/columns/column.js";
import type { LogicalType } from "../../../core/schema/logical-type.js";
import { COMMA, DOT } from "../../../kernels/ascii.js";
import { kernels } from "../../../kernels/instance.js";
import { CELL_BYTES, NUMBER, STRING } from "../../../kernels/layout.js";
import { FRACTION_DIGITS } from "./stored-times.js";

/**
 * Stores some of a column's values at `out`, and skips nulls. It stops at one that it must leave to JavaScript, and
 * returns how many it has done. The end of its output is in RESULT_OUT.
 */
export type StoreKernel = (from: number, count: number, out: number) => number;

type Scaled = Extract<LogicalType, { kind: "integer" | "decimal" }>;

/** The kernels read up to 18 digits from text, and a double holds every integer of 15. */
const TEXT_LIMIT = 1e18;
const DOUBLE_LIMIT = 1e15;

/** The kernel that stores a column's cells as a type of some width, if there is one. */
export function cellKernel(type: LogicalType, width: number, { address, syntax }: Column): StoreKernel | undefined {
  const { storeTexts, storeBooleans, storeFloats, storeScaled, storeDates, storeTimestamps } = kernels();
  const point = syntax.decimalComma ? COMMA : DOT;
  const cell = (index: number): number => address + index * CELL_BYTES;
  switch (type.kind) {
    case "text":
      return (from, count, out) => storeTexts(cell(from), count, out);
    case "boolean":
      return (from, count, out) => storeBooleans(cell(from), count, out);
    case "date":
      return (from, count, out) => storeDates(cell(from), count, out);
    case "float":
    case "double":
      return (from, count, out) => storeFloats(cell(from), count, out, width, point);
    case "integer":
    case "decimal": {
      const [types, scale] = type.kind === "decimal" ? [NUMBER | STRING, type.scale] : [NUMBER, 0];
      const [below, above] = boundsOf(type, TEXT_LIMIT);
      return (from, count, out) => storeScaled(cell(from), count, out, width, point, types, scale, below, above);
    }
    case "timestamp":
      if (type.legacy === "int96") return undefined;
      return (from, count, out) => storeTimestamps(cell(from), count, out, FRACTION_DIGITS[type.unit], +type.isUtc);
    default:
      return undefined;
  }
}

/** As `cellKernel`, for a vector in kernel memory. */
export function vectorKernel(
  type: LogicalType,
  width: number,
  { values, validity }: NumberVector,
): StoreKernel | undefined {
  const { storeFloatNumbers, storeScaledNumbers } = kernels();
  const value = (index: number): number => values.byteOffset + index * values.BYTES_PER_ELEMENT;
  const valid = (index: number): number => (validity ? validity.byteOffset + index : 0);
  if (type.kind === "double" || type.kind === "float")
    return (from, count, out) => storeFloatNumbers(value(from), valid(from), count, out, width);
  if (!(type.kind === "integer" || type.kind === "decimal") || width > 8) return undefined;
  const factor = type.kind === "decimal" ? 10 ** type.scale : 1;
  const [below, above] = boundsOf(type, factor === 1 ? Number.MAX_SAFE_INTEGER : DOUBLE_LIMIT);
  return (from, count, out) => storeScaledNumbers(value(from), valid(from), count, out, width, factor, below, above);
}

/** The numbers just outside the stored integers of a type, as far as they are within a limit. */
function boundsOf(type: Scaled, limit: number): [below: number, above: number] {
  const above = Math.min(limit, type.kind === "decimal" ? 10 ** type.precision : 2 ** (type.bits - +type.isSigned));
  return [type.kind === "decimal" ? -above : type.isSigned ? -above - 1 : -1, above];
}
