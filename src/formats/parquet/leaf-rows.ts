import type { Column } from "../../core/columns/column.js";
import { takeOrNull } from "../../core/columns/combine.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";

/** The entries of a column chunk in some rows. All of it lies in kernel memory. */
export interface LeafRows {
  /** A level for each entry, or none if it can only be 0. */
  readonly repetitions: Uint8Array;
  readonly definitions: Uint8Array;
  /** The values of the entries that have the highest definition level. */
  readonly values: Column;
}

/** A value or null for each of some definition levels, of which those that equal `defined` stand for the values. */
export function withNulls(values: Column, levels: Uint8Array, defined: number, arena: Arena): Column {
  if (defined === 0 || values.length === levels.length) return values;
  const indexes = arena.int32s(levels.length);
  kernels().valueIndexes(levels.byteOffset, levels.length, defined, indexes.byteOffset);
  return takeOrNull(values, indexes, arena);
}
