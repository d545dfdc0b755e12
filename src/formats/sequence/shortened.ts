import type { Batch } from "../../core/batch/batch.js";
import { lineageOf } from "../../core/batch/block.js";
import type { Fields } from "../../core/values/fields.js";
import type { Sequenced } from "../../core/values/sequences.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/instance.js";
import { BASES, BASES_END, END, QUALITY } from "../../kernels/layout.js";
import { mateWord, PairBlock } from "./pair-block.js";
import type { SequenceBlock } from "./sequence-block.js";
import { sequenceRowsOf } from "./sequence-rows.js";

/** The first bases of each read, with their qualities. Other fields stay as they are. */
export function shortenedReads(reads: Batch<Sequenced>, lengths: Int32Array): Batch<Sequenced> {
  if (reads.kind === "sequence") {
    const { block, rows } = sequenceRowsOf(reads);
    return reads.madeInto(shortenedBlock(block, rows, [lengths], reads.arena));
  }
  return reads.derive(reads.values().map((read, index) => shortened(read, lengths[index])));
}

/** As `shortenedReads`, for pairs and their mates. */
export function shortenedPairs(
  pairs: Batch<unknown>,
  mates: readonly Batch<Sequenced>[],
  lengths: readonly Int32Array[],
): Batch<unknown> {
  const { block, rows, arena } = pairs;
  if (block instanceof PairBlock) return pairs.madeInto(shortenedBlock(block, rows, lengths, arena));
  const mateAt = (mate: number, index: number): Sequenced => shortened(mates[mate].get(index), lengths[mate][index]);
  return pairs.derive(
    pairs.values().map((pair, index) => ({ ...(pair as Fields), first: mateAt(0, index), second: mateAt(1, index) })),
  );
}

/** A new table for some rows, given the lengths of each mate. No bytes are moved. */
function shortenedBlock<Reads extends SequenceBlock | PairBlock>(
  block: Reads,
  rows: Int32Array,
  lengths: readonly Int32Array[],
  arena: Arena,
): Reads {
  const { takeRows, shortenSpans } = kernels();
  const { stride, format } = block;
  const count = rows.length;
  const table = arena.allocate(count * stride * 4);
  takeRows(block.table, stride, arena.words(rows), count, table);
  for (const [mate, ofMate] of lengths.entries()) {
    const at = (word: number): number => (block instanceof PairBlock ? mateWord(mate, word) : word);
    const address = arena.words(ofMate);
    shortenSpans(table, stride, count, at(BASES), at(BASES_END), address);
    if (format === "fastq") shortenSpans(table, stride, count, at(QUALITY), at(END), address);
  }
  return block.movedTo({ ...block.extent, table, count, from: lineageOf(block, rows), checked: true }) as Reads;
}

function shortened(read: Sequenced, length: number): Sequenced {
  const { sequence, quality } = read;
  return {
    ...read,
    sequence: sequence.slice(0, length),
    ...(typeof quality === "string" && { quality: quality.slice(0, length) }),
  };
}
