import type { Results } from "../../core/batch/batch.js";
import { Batch, eachBatch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { Sequenced } from "../../core/stage/definition.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  BASES,
  BASES_END,
  DESCRIPTION,
  END,
  FLAGS,
  HEADER_END,
  ID,
  ID_END,
  PLUS,
  PLUS_END,
  QUALITY,
  RESULT_OUT,
  SEQUENCE_ROW,
  START,
} from "../../kernels/layout.js";
import { SequenceBlock } from "./sequence-block.js";

/** A letter that is no IUPAC nucleotide code, or anything beyond ASCII. */
const NO_COMPLEMENT = /[EFIJLOPQZefijlopqz\u0080-\uffff]/;

/** How many of a column's letters are G or C, and how many of the first of each cell are amino acids and no nucleotide codes. */
export function countLetters({ address, length }: Column, sampled: number): { gc: number; aminoAcids: number } {
  const gc = kernels().countLetters(address, length, sampled);
  return { gc, aminoAcids: heap.words[RESULT_OUT] };
}

/** Each record with its other strand, and its qualities reversed. */
export function reverseComplemented(batch: Batch<Sequenced>): Results<Sequenced> {
  if (batch.block instanceof SequenceBlock) return ofBlock(batch.block, batch);
  const changed = batch.map((record) => ofValue(record, batch.arena));
  return batch.kind ? eachBatch(changed, (some) => [some.derive(some.values(), batch.kind)]) : changed;
}

function ofBlock(block: SequenceBlock, batch: Batch<Sequenced>): Results<Sequenced> {
  const { rows, length: count } = batch;
  const { reverseComplement: complement, reverseBytes, wrap } = kernels();
  const copy = (from: number, to: number, out: number): number => wrap(from, to, out, to - from, 0);
  let size = 0;
  for (let index = 0; index < count; index++) size += block.word(rows[index], END) - block.word(rows[index], START);
  const table = batch.arena.allocate(count * SEQUENCE_ROW * 4 + size);
  const start = table + count * SEQUENCE_ROW * 4;
  const { words } = heap;
  const refused = new Map<number, DataError>();
  let out = start;
  for (let index = 0; index < count; index++) {
    const from = block.rowIndex(rows[index]);
    const to = (table >> 2) + index * SEQUENCE_ROW;
    const moved = out - words[from + START];
    words[to + START] = out;
    words[to + FLAGS] = words[from + FLAGS];
    words[to + ID] = words[from + ID] + moved;
    words[to + ID_END] = words[from + ID_END] + moved;
    words[to + DESCRIPTION] = words[from + DESCRIPTION] + moved;
    out = copy(words[from + START], words[from + HEADER_END], out);
    words[to + HEADER_END] = words[to + BASES] = out;
    if (complement(words[from + BASES], words[from + BASES_END], out) !== 0)
      refused.set(index, notNucleotide(batch.get(index).sequence));
    out += words[from + BASES_END] - words[from + BASES];
    words[to + BASES_END] = words[to + PLUS] = out;
    if (block.format === "fastq") {
      out = copy(words[from + PLUS], words[from + PLUS_END], out);
      reverseBytes(words[from + QUALITY], words[from + END], out);
    }
    words[to + PLUS_END] = words[to + QUALITY] = out;
    out += words[from + END] - words[from + QUALITY];
    words[to + END] = out;
  }
  const extent = { table, count, start, end: out, from: batch.lineage(), checked: true };
  const result = new Batch(new SequenceBlock(extent, block.format), allRows(count));
  return result.splitAt(refused, batch);
}

function ofValue(record: Sequenced, arena: Arena): Sequenced {
  const { sequence, quality } = record;
  if (NO_COMPLEMENT.test(sequence)) throw notNucleotide(sequence);
  const start = arena.allocate(sequence.length * 2);
  const out = start + heap.bytes.write(sequence, start, sequence.length, "latin1");
  kernels().reverseComplement(start, out, out);
  const other = { ...record, sequence: heap.bytes.latin1Slice(out, out + sequence.length) };
  return typeof quality === "string" ? { ...other, quality: [...quality].reverse().join("") } : other;
}

function notNucleotide(sequence: string): DataError {
  const at = sequence.search(NO_COMPLEMENT);
  const reason = `${describeValue(sequence[at])}, at base ${at + 1}, is no nucleotide code and has no complement`;
  return new DataError("NOT_NUCLEOTIDE", reason, {
    hint: "Is this a protein? --on-error skip skips such records.",
  });
}
