import type { SchemaTree } from "hyparquet";
import { kernels } from "../../kernels/instance.js";

/** The highest levels that an entry of a column can have. An entry has a value if its definition level is the highest. */
export interface MaxLevels {
  readonly definition: number;
  readonly repetition: number;
}

/** For the column at the end of a path that starts at the schema's root. */
export function maxLevelsOf(path: readonly SchemaTree[]): MaxLevels {
  const kinds = path.slice(1).map(({ element }) => element.repetition_type);
  return {
    definition: kinds.filter((kind) => kind !== "REQUIRED").length,
    repetition: kinds.filter((kind) => kind === "REPEATED").length,
  };
}

/** The bits that it takes to store the numbers from 0 to this one. */
export function bitWidthOf(max: number): number {
  return 32 - Math.clz32(max);
}

/** How many of some levels, which lie in kernel memory, equal one. */
export function countLevel(levels: Uint8Array, level: number): number {
  return kernels().countLevel(levels.byteOffset, levels.length, level);
}

/** The index of the repetition level that starts a row after some others have started. There must be one. */
export function rowStartIn(levels: Uint8Array, rows: number): number {
  return kernels().findRowStart(levels.byteOffset, rows);
}
