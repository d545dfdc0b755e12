import { Batch } from "../../core/batch/batch.js";
import { checkState, isCount, isListOf } from "../../core/runtime/state.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Sequenced, Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { countLetters } from "../../formats/sequence/bases.js";
import { interleaved } from "../../formats/sequence/pairs.js";

/** What `seqStats` gives. All are 0 for no records; `mean` and `gc` have two decimals. */
export interface SequenceStats {
  count: number;
  bases: number;
  min: number;
  mean: number;
  max: number;
  /** Records this long or longer hold at least half of the bases. */
  n50: number;
  /** G and C, in either case, in percent of all bases; null for protein. */
  gc: number | null;
}

/**
 * Gives one record that summarises the sequences.
 *
 * @example
 * for await (const { n50 } of records(fromFile("contigs.fa"), parseFasta(), seqStats())) console.log(n50);
 */
export const seqStats: () => Stage<Sequenced, SequenceStats> = defineStage({
  name: "seq-stats",
  summary: "Summarise sequences: count, bases, min, mean, max, n50 and gc",
  family: "Sequences",
  examples: [
    {
      command: ["seq-stats"],
      input: ">p\nACGTAC\n>q\nGG\n",
      output: '{"count":2,"bases":8,"min":2,"mean":4,"max":6,"n50":6,"gc":62.5}\n',
    },
  ],
  takes: "sequence",
  takesPairs: true,
  gives: "any",
  scales: "mergeable",
  needs: "pieces",
  start: () => new SequenceCounts(),
});

/** This many letters at the start of each record are looked at to tell protein from nucleotides. */
const SAMPLED_LETTERS = 24;
/** E, F, I, L, P and Q make up about a third of a protein, and are not nucleotide codes. */
const PROTEIN_SHARE = 0.1;

/** Version 1 of the checkpoint and shard formats has no sample. */
interface State {
  readonly gc: number;
  readonly sampled?: number;
  readonly aminoAcids?: number;
  readonly lengths: readonly (readonly [length: number, count: number])[];
}

class SequenceCounts implements Step<Sequenced> {
  private gc = 0;
  private sampled = 0;
  private aminoAcids = 0;
  /** How many records have each length. n bases can have only about the square root of 2n different lengths. */
  private readonly lengths = new Map<number, { count: number }>();
  /** The bases so far of a record in pieces. */
  private open = 0;

  push(given: Batch<Sequenced>): void {
    const batch = interleaved(given);
    const column = batch.columns([["sequence"]])[0].unescaped();
    // Text that is not FASTA or FASTQ may have any characters in it.
    const isAscii = batch.kind === "sequence";
    const sampled = Math.max(0, SAMPLED_LETTERS - this.open);
    const { gc, aminoAcids } = countLetters(column, sampled);
    this.gc += gc;
    this.aminoAcids += aminoAcids;
    for (let index = 0; index < batch.length; index++) {
      const length = isAscii || column.isAscii(index) ? column.byteLength(index) : String(column.value(index)).length;
      this.sampled += Math.min(length, sampled);
      this.open += length;
      if (!batch.closes) return;
      this.add(this.open, 1);
      this.open = 0;
    }
  }

  end(): Batch<SequenceStats> {
    const lengths = this.save().lengths.toSorted(([a], [b]) => b - a);
    const count = lengths.reduce((sum, [, times]) => sum + times, 0);
    const bases = lengths.reduce((sum, [length, times]) => sum + length * times, 0);
    let passed = 0;
    const [n50] = lengths.find(([length, times]) => {
      passed += length * times;
      return passed * 2 >= bases;
    }) ?? [0];
    const [min, max] = [lengths.at(-1)?.[0] ?? 0, lengths.at(0)?.[0] ?? 0];
    const gc = this.aminoAcids > this.sampled * PROTEIN_SHARE ? null : ratio(this.gc * 100, bases);
    return Batch.of([{ count, bases, min, mean: ratio(bases, count), max, n50, gc }]);
  }

  save(): State {
    const { gc, sampled, aminoAcids } = this;
    return { gc, sampled, aminoAcids, lengths: Array.from(this.lengths, ([length, { count }]) => [length, count]) };
  }

  load({ gc, sampled = 0, aminoAcids = 0, lengths }: State): void {
    const isPair = (pair: unknown): boolean => isListOf(pair, isCount) && pair.length === 2;
    checkState([gc, sampled, aminoAcids].every(isCount) && isListOf(lengths, isPair));
    this.sampled += sampled;
    this.aminoAcids += aminoAcids;
    this.gc += gc;
    for (const [length, count] of lengths) this.add(length, count);
  }

  private add(length: number, count: number): void {
    const entry = this.lengths.get(length);
    if (entry) entry.count += count;
    else this.lengths.set(length, { count });
  }
}

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : Number((part / whole).toFixed(2));
}
