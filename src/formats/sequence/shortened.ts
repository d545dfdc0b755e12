import type { Batch } from "../../core/batch/batch.js";
import type { Fields } from "../../core/values/fields.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { PairBlock } from "./pair-block.js";
import { sequenceRowsOf, shortenedRows } from "./sequence-rows.js";

/** The first bases of each read, with their qualities. Other fields stay as they are. */
export function shortenedReads(reads: Batch<Sequenced>, lengths: Int32Array): Batch<Sequenced> {
  if (reads.kind === "sequence")
    return reads.madeInto(shortenedRows(sequenceRowsOf(reads), lengths, reads.arena).block);
  return reads.derive(reads.values().map((read, index) => shortened(read, lengths[index])));
}

/** As `shortenedReads`, for pairs and their mates. */
export function shortenedPairs(
  pairs: Batch<unknown>,
  mates: readonly Batch<Sequenced>[],
  lengths: readonly Int32Array[],
): Batch<unknown> {
  const { block, rows, arena } = pairs;
  if (block instanceof PairBlock) return pairs.madeInto(block.shortened(rows, lengths, arena));
  const mateAt = (mate: number, index: number): Sequenced => shortened(mates[mate].get(index), lengths[mate][index]);
  return pairs.derive(
    pairs.values().map((pair, index) => ({ ...(pair as Fields), first: mateAt(0, index), second: mateAt(1, index) })),
  );
}

function shortened(read: Sequenced, length: number): Sequenced {
  const { sequence, quality } = read;
  return {
    ...read,
    sequence: sequence.slice(0, length),
    ...(typeof quality === "string" && { quality: quality.slice(0, length) }),
  };
}
