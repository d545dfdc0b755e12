import type { SchemaTree } from "hyparquet";

/** The levels of a nested column's page, one for each entry. They may be empty if no entry is null, or none is repeated. */
export interface Levels {
  readonly definitionLevels?: Uint8Array | Uint32Array;
  readonly repetitionLevels?: Uint8Array | Uint32Array;
}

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

/** For each entry that has a value, the index of that value. Any other entry gets 0. */
export function valueIndexes(levels: Uint8Array, defined: number): Int32Array {
  const indexes = new Int32Array(levels.length);
  for (let entry = 0, next = 0; entry < levels.length; entry++) if (levels[entry] === defined) indexes[entry] = next++;
  return indexes;
}
