import { Batch, type Results } from "../../core/batch/batch.js";
import { allRows } from "../../core/batch/block.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import { splitAtFaults } from "../../core/runtime/input-guard.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { SequenceBlock, type Sequenced } from "../../formats/sequence/block.js";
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
  SEQUENCE_ROW,
  START,
} from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";

/** A letter that is no IUPAC nucleotide code, or anything beyond ASCII. */
const NO_COMPLEMENT = /[EFIJLOPQZefijlopqz\u0080-\uffff]/;

/**
 * Gives each sequence's other strand. IUPAC codes are complemented, case and gaps are kept, qualities are reversed,
 * and a sequence with U and no T stays RNA.
 *
 * @example
 * await pipeline(fromFile("reads.fa"), parseFasta(), reverseComplement(), toFile("minus.fa"));
 */
export const reverseComplement: <T extends Sequenced>() => Stage<T, T> = defineStage({
  name: "reverse-complement",
  summary: "Give each sequence's other strand",
  family: "Sequences",
  examples: [
    { command: ["reverse-complement"], input: ">dna\nAACgtRN-\n>rna\nAAGU\n", output: ">dna\n-NYacGTT\n>rna\nACUU\n" },
  ],
  takes: "sequence",
  gives: "sequence",
  scales: "per-record",
  keeps: ["fasta", "fastq", "json", "ndjson", "csv", "tsv"],
  start(_, context) {
    const out = context.scratch();
    return {
      push: (batch) =>
        batch.block instanceof SequenceBlock
          ? ofBlock(batch.block, batch, out)
          : batch.map((record) => ofValue(record, out)),
    };
  },
});

function ofBlock(block: SequenceBlock, batch: Batch<Sequenced>, scratch: Scratch): Results<Sequenced> {
  const { rows, length: count } = batch;
  const { reverseComplement: complement, reverseBytes, wrap } = kernels();
  const copy = (from: number, to: number, out: number): number => wrap(from, to, out, to - from, 0);
  let size = 0;
  for (let index = 0; index < count; index++) size += block.word(rows[index], END) - block.word(rows[index], START);
  const table = scratch.reserve(count * SEQUENCE_ROW * 4 + size);
  const start = table + count * SEQUENCE_ROW * 4;
  const { words } = heap;
  const refused = new Set<number>();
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
    if (complement(words[from + BASES], words[from + BASES_END], out) !== 0) refused.add(index);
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
  const spans = { table, count, start, end: out, from: batch.lineage(), checked: true };
  const result = new Batch(new SequenceBlock(spans, block.format), allRows(count));
  if (refused.size === 0) return [result];
  return splitAtFaults(
    result,
    (index) => (refused.has(index) ? notNucleotide(batch.get(index).sequence) : undefined),
    batch,
  );
}

function ofValue(record: Sequenced, scratch: Scratch): Sequenced {
  const { sequence, quality } = record;
  if (NO_COMPLEMENT.test(sequence)) throw notNucleotide(sequence);
  const start = scratch.reserve(sequence.length * 2);
  const out = start + heap.bytes.write(sequence, start, sequence.length, "latin1");
  kernels().reverseComplement(start, out, out);
  const other = { ...record, sequence: heap.bytes.latin1Slice(out, out + sequence.length) };
  return typeof quality === "string" ? { ...other, quality: [...quality].reverse().join("") } : other;
}

function notNucleotide(sequence: string): DataError {
  const at = sequence.search(NO_COMPLEMENT);
  const reason = `${describeValue(sequence[at])}, at base ${at + 1}, is no nucleotide code and has no complement`;
  return new DataError("NOT_NUCLEOTIDE", reason, {
    hint: "Is this a protein? --on-error skip passes over such records.",
  });
}
