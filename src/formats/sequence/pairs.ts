import type { Batch } from "../../core/batch/batch.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import type { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { isPair } from "../../core/values/sequences.js";
import { DOT, SLASH, ZERO } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { PairBlock } from "./pair-block.js";
import { sequenceRowsOf } from "./sequence-rows.js";

/** The format that can hold some reads, going by the first. */
export function formatOfReads(reads: Batch<Sequenced>): "fasta" | "fastq" {
  return reads.get(0).quality === undefined ? "fasta" : "fastq";
}

/** Joins two batches of one length. The pairs have the places of the first reads. */
export function pairsOf(first: Batch<Sequenced>, second: Batch<Sequenced>): Batch<unknown> {
  const from = { place: (index: number) => first.place(index), original: () => undefined };
  if (first.kind === "sequence" && formatOfReads(first) === formatOfReads(second))
    return PairBlock.of(sequenceRowsOf(first), sequenceRowsOf(second), first.arena, from);
  const mates = second.values();
  const pairs = first.values().map((read, index) => ({ first: read, second: mates[index] }));
  return first.madeInto(new ValueBlock(pairs, from));
}

/** The first and second mates, if the records are pairs. */
export function matesOf(batch: Batch<unknown>): [Batch<Sequenced>, Batch<Sequenced>] | undefined {
  const { block, rows, arena } = batch;
  if (block instanceof PairBlock)
    return [batch.madeInto(block.reads([0], rows, arena)), batch.madeInto(block.reads([1], rows, arena))];
  const records = mayHoldPairs(batch) ? batch.values() : [];
  if (records.length === 0 || !records.every(isPair)) return undefined;
  return [batch.derive(records.map(({ first }) => first)), batch.derive(records.map(({ second }) => second))];
}

/** The reads of a batch that may hold pairs, each first mate followed by its second. */
export function interleaved(batch: Batch<unknown>): Batch<Sequenced> {
  const { block, rows, arena } = batch;
  if (block instanceof PairBlock) return batch.madeInto(block.reads([0, 1], rows, arena), allRows(2 * rows.length));
  const records = mayHoldPairs(batch) ? batch.values() : [];
  if (!records.some(isPair)) return batch as Batch<Sequenced>;
  const reads = records.map((record) => (isPair(record) ? [record.first, record.second] : [record as Sequenced]));
  return batch
    .withRows(Int32Array.from(reads.flatMap((some, index) => some.map(() => rows[index]))))
    .derive(reads.flat());
}

function mayHoldPairs({ kind, fieldNames }: Batch<unknown>): boolean {
  return kind !== "sequence" && (fieldNames?.includes("first") ?? true);
}

/** Writes each record as text. A pair is written as its two mates, or not at all. */
export function withMates(textOf: (read: unknown) => string): (record: unknown) => string {
  return (record) => (isPair(record) ? `${textOf(record.first)}\n${textOf(record.second)}` : textOf(record));
}

/** The index of the first two reads whose ids differ, apart from an ending that numbers the mate; -1 if none do. */
export function firstOutOfStep(first: Column, second: Column): number {
  const { compareBytes } = kernels();
  const { bytes } = heap;
  const endOf = (ids: Column, index: number): number => {
    const end = ids.end(index);
    const isNumbered = ids.byteLength(index) >= 2 && (bytes[end - 1] === ZERO + 1 || bytes[end - 1] === ZERO + 2);
    if (!isNumbered) return end;
    const hasSuffix = bytes[end - 2] === SLASH || (bytes[end - 2] === DOT && followsSpot(ids.start(index), end - 2));
    return hasSuffix ? end - 2 : end;
  };
  // The SRA Toolkit writes RUN.SPOT.MATE. In RUN.SPOT, the last number tells one read from the next.
  const followsSpot = (start: number, end: number): boolean => {
    let at = end - 1;
    while (at > start && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at--;
    return at > start && at < end - 1 && bytes[at] === DOT;
  };
  for (let index = 0; index < first.length; index++) {
    if (compareBytes(first.start(index), endOf(first, index), second.start(index), endOf(second, index)) !== 0)
      return index;
  }
  return -1;
}
