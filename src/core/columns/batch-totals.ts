import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";

// With few groups, a kernel adds up a batch by group, and only those totals are added to the groups' rows.

/** The number of records that a batch must have for each group, for that to be quicker. */
const RECORDS_PER_GROUP = 4;

/** The group of each record of a batch. */
export interface GroupIds {
  /** It lies in kernel memory. */
  readonly ids: Int32Array;
  /** The number of groups so far. */
  readonly groups: number;
  readonly arena: Arena;
}

/** The records of each group; nothing if there are too many groups. */
export function countsOf({ ids, groups, arena }: GroupIds): Int32Array | undefined {
  if (groups * RECORDS_PER_GROUP > ids.length) return undefined;
  const counts = arena.int32s(groups).fill(0);
  kernels().countIds(ids.byteOffset, ids.length, counts.byteOffset);
  return counts;
}

/**
 * For each group, the sum of some integers in kernel memory and then their number. It gives nothing if there are too many
 * groups, or if a sum may have been rounded.
 */
export function integerTotalsOf({ ids, groups, arena }: GroupIds, integers: Float64Array): Float64Array | undefined {
  if (groups * RECORDS_PER_GROUP > ids.length) return undefined;
  const totals = arena.float64s(2 * groups).fill(0);
  const magnitude = kernels().sumByIds(ids.byteOffset, integers.byteOffset, ids.length, totals.byteOffset);
  return Number.isSafeInteger(magnitude) ? totals : undefined;
}
