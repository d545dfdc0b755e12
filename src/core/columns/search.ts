import { heap, kernels } from "../../kernels/instance.js";
import type { Column } from "./column.js";

/** Text that is searched for in bytes, before any string is built. It is not empty. */
export interface Literal {
  readonly text: string;
  /** Ignores the case of ASCII letters. The search may then also find text that is not a match. */
  readonly ignoresCase?: boolean;
}

/** For each cell, 1 if it has any of the literals and otherwise 0. */
export function cellsWith({ address, length, arena }: Column, literals: readonly Literal[]): Uint8Array {
  const marks = arena.allocate(length);
  heap.bytes.fill(0, marks, marks + length);
  for (const { text, ignoresCase = false } of literals) {
    const [start, end] = arena.text(text);
    kernels().markCellsWith(address, length, start, end - start, +ignoresCase, marks);
  }
  return heap.bytes.subarray(marks, marks + length);
}
