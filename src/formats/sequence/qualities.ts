import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import type { StageContext } from "../../core/stage/definition.js";
import { heap, kernels } from "../../kernels/instance.js";

/** A quality is its character's code less this. */
export const PHRED_OFFSET = 33;

/** Old Illumina files add 64, and so use the characters from `;` to `j`. Those that add 33 seldom pass `K` or stay above `:`. */
const PHRED_64 = /^(?=.*[P-j])[;-j]{50,}$/;
const SAMPLED_READS = 200;

/** How many bases of each read are left when its 3' end is trimmed to a quality. */
export function lengthsAtQuality({ address, length, arena }: Column, quality: number): Int32Array {
  const lengths = arena.allocate(length * 4);
  kernels().trimQualities(address, length, quality + PHRED_OFFSET, lengths);
  return heap.words.subarray(lengths >> 2, (lengths >> 2) + length);
}

/** Tells the user if the first reads of a file have qualities that look like Phred+64. Second mates have the places of the first. */
export function noteOldEncoding(
  reads: Batch<unknown>,
  qualities: Column,
  context: StageContext,
  { areMates = false, areFirst = reads.place(0).record === 1 } = {},
): void {
  if (!areFirst) return;
  const { file = "the input" } = reads.place(0);
  const sample = Array.from({ length: Math.min(reads.length, SAMPLED_READS) }, (_, index) =>
    qualities.text(index).slice(0, 500),
  );
  if (!PHRED_64.test(sample.join(""))) return;
  context.run.note(
    "OLD_QUALITIES",
    `the qualities${areMates ? " of its mates" : ""} look like Phred+64, but are read as Phred+33, so they count as 31 too high`,
    { file },
  );
}
