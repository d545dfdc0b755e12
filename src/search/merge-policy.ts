import { MIB } from "../core/options/sizes.js";
import type { SegmentEntry, SourceRun } from "./format.js";

/** Fewer segments than this are not worth a merge. */
const MIN_SEGMENTS = 4;
/** A merge keeps this many files open at most. */
const MAX_SEGMENTS = 32;
/** A merged segment is about as large as a full new one, since a search holds a segment's positions in memory. */
const MERGED_SHARE_OF_MEMORY = 1 / 16;
const LARGEST_MERGED = 128 * MIB;

/**
 * Chooses the next segments to rewrite as one, as a range of indexes, or returns `undefined` if none should be.
 *
 * Only neighbours are merged, which keeps the order of documents. No segment may be more than half of a merge, so each
 * merge at least doubles the segment that a document is in. After N updates, a document has therefore been rewritten
 * about log N times, and there are about log N segments besides the full ones.
 */
export function nextMerge(
  segments: readonly SegmentEntry[],
  live: ReadonlySet<number>,
  memory: number,
): { start: number; end: number } | undefined {
  const limit = Math.min(memory * MERGED_SHARE_OF_MEMORY, LARGEST_MERGED);
  const shares = segments.map(({ runs }) => weightOf(runs.filter(({ source }) => live.has(source))) / weightOf(runs));
  // Stop words take positions but no bytes, so the weight bounds a merge too.
  const sizes = segments.map(({ size, runs }, index) => Math.max(size, weightOf(runs)) * shares[index]);
  for (let start = 0; start < segments.length; start++) {
    let [total, largest, end] = [0, 0, 0];
    for (const [index, size] of sizes.slice(start, start + MAX_SEGMENTS).entries()) {
      total += size;
      largest = Math.max(largest, size);
      if (total > limit) break;
      if (index + 1 >= MIN_SEGMENTS && largest <= total / 2) end = start + index + 1;
    }
    if (end > 0) return { start, end };
  }
  const halfDead = shares.findIndex((share) => share <= 1 / 2);
  return halfDead < 0 ? undefined : { start: halfDead, end: halfDead + 1 };
}

function weightOf(runs: readonly SourceRun[]): number {
  return runs.reduce((sum, { documents, positions }) => sum + documents + positions, 0);
}
