import type { Batch } from "../../core/batch/batch.js";
import { allRows } from "../../core/columns/rows.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { heap, kernels } from "../../kernels/instance.js";
import { HEADER_END, NON_ASCII, SEQUENCE_ROW } from "../../kernels/layout.js";
import { SequenceBlock } from "./sequence-block.js";
import { headerOf } from "./sequence-text.js";

/** Some rows of a block of FASTA or FASTQ. */
export interface SequenceRows {
  readonly block: SequenceBlock;
  readonly rows: Int32Array;
}

/** Records that a FASTA or FASTQ reader gave, as bytes. The FASTQ reader gives those that were wrapped as values. */
export function sequenceRowsOf(batch: Batch<Sequenced>): SequenceRows {
  const { block, rows, arena, length } = batch;
  if (block instanceof SequenceBlock) return { block, rows };
  const records = batch.values();
  const source = batch.sourceText("fastq");
  const headers = records.map(
    (record, index) => (source ? /^@(.*)/.exec(source.text(index))?.[1] : undefined) ?? headerOf(record),
  );
  const [start, end] = arena.text(
    records.map(({ sequence, quality = "" }, index) => headers[index] + sequence + quality).join(""),
  );
  const table = arena.allocate(length * SEQUENCE_ROW * 4);
  for (let index = 0, at = start; index < length; index++) {
    const row = table + index * SEQUENCE_ROW * 4;
    const bases = at + Buffer.byteLength(headers[index]);
    const quality = bases + records[index].sequence.length;
    const next = quality + (records[index].quality?.length ?? 0);
    heap.words.set([at, next, NON_ASCII, 0], row >> 2);
    kernels().splitHeader(at, bases, row);
    heap.words.set([bases, bases, quality, quality, quality, quality], (row >> 2) + HEADER_END);
    at = next;
  }
  const format = records[0].quality === undefined ? "fasta" : "fastq";
  return {
    block: new SequenceBlock({ table, count: length, start, end, from: batch.lineage(), checked: true }, format),
    rows: allRows(length),
  };
}
