import { heap, kernels } from "../../kernels/instance.js";
import {
  ARRAY,
  BOOLEAN,
  NUMBER,
  OBJECT,
  OTHER,
  STATISTIC_COUNT,
  STATISTIC_FIRST,
  STATISTIC_HAS_PREFIX,
  STATISTIC_MAX,
  STATISTIC_MIN,
  STATISTIC_TYPES,
  STATISTICS,
  STRING,
} from "../../kernels/layout.js";
import type { Column } from "./column.js";
import { normalised, withJsonContainers } from "./text.js";

const TYPE_NAMES = [
  [STRING, "text"],
  [NUMBER, "number"],
  [BOOLEAN, "boolean"],
  [ARRAY, "array"],
  [OBJECT, "object"],
] as const;

export type ValueType = (typeof TYPE_NAMES)[number][1];

/** What one pass over a column finds. Missing and null cells and empty strings are left out. */
export interface ColumnStatistics {
  readonly count: number;
  readonly types: ValueType[];
  /** The index of the first value. */
  readonly first: number;
  /** The lowest and highest text, in code point order. */
  readonly min: string;
  readonly max: string;
  /** Whether some text starts with a zero or plus sign that reading it as a number would lose. */
  readonly hasPrefix: boolean;
  /** Two words for each value. Equal values have equal hashes. It is a view of kernel memory. */
  readonly hashes: Int32Array;
}

/** It gives nothing if the column has no values. */
export function statisticsOf(column: Column): ColumnStatistics | undefined {
  const { arena, length } = column;
  const texts = normalised(withJsonContainers(column)).rewrite(OTHER, inspected, (value) =>
    Array.isArray(value) ? ARRAY : OBJECT,
  );
  const hashes = arena.allocate(length * 8);
  const out = arena.allocate(STATISTICS * 4);
  kernels().scanStatistics(texts.address, length, hashes, out);
  const found = heap.words.subarray(out >> 2);
  const count = found[STATISTIC_COUNT];
  if (count === 0) return undefined;
  const textAt = (index: number): string => heap.bytes.utf8Slice(texts.start(index), texts.end(index));
  return {
    count,
    types: TYPE_NAMES.flatMap(([bit, name]) => (found[STATISTIC_TYPES] & bit ? name : [])),
    first: found[STATISTIC_FIRST],
    min: textAt(found[STATISTIC_MIN]),
    max: textAt(found[STATISTIC_MAX]),
    hasPrefix: found[STATISTIC_HAS_PREFIX] !== 0,
    hashes: heap.words.subarray(hashes >> 2, (hashes >> 2) + 2 * count),
  };
}

/** Text that tells apart the values that JSON cannot hold, such as dates. */
function inspected(value: unknown): string {
  const everything = { depth: null, maxArrayLength: null, maxStringLength: null };
  return process.getBuiltinModule("node:util").inspect(value, everything);
}
