import type { Batch } from "../../core/batch/batch.js";
import { countAtLeast } from "../../core/columns/byte-classes.js";
import type { Column } from "../../core/columns/column.js";
import { checkState, isCount, isListOf } from "../../core/runtime/state.js";
import type { Sequenced } from "../../core/stage/definition.js";
import { isObject } from "../../core/values/fields.js";
import { countLetters } from "../../formats/sequence/bases.js";
import { PHRED_OFFSET } from "../../formats/sequence/qualities.js";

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

/** What `seqStats` adds with `all`. */
export interface FurtherStats {
  /** The quartiles of length: the medians of the shorter half of the records, of all, and of the longer half. */
  q1: number;
  q2: number;
  q3: number;
  /** The bases with a quality of at least 20, and of at least 30, in percent of all bases. */
  q20: number;
  q30: number;
}

/** Version 1 of the checkpoint and shard formats has only `gc` and `lengths`. */
export interface SavedCounts {
  readonly gc: number;
  readonly sampled?: number;
  readonly aminoAcids?: number;
  readonly q20?: number;
  readonly q30?: number;
  readonly lengths: readonly (readonly [length: number, count: number])[];
}

/** This many letters at the start of each record are looked at to tell protein from nucleotides. */
const SAMPLED_LETTERS = 24;
/** E, F, I, L, P and Q make up about a third of a protein, and are not nucleotide codes. */
const PROTEIN_SHARE = 0.1;

/** The counts from which the statistics of some sequences follow. Those of several parts add up. */
export class SequenceCounts {
  private gc = 0;
  private sampled = 0;
  private aminoAcids = 0;
  private q20 = 0;
  private q30 = 0;
  /** How many records have each length. n bases can have only about the square root of 2n different lengths. */
  private readonly lengths = new Map<number, { count: number }>();
  /** The bases so far of a record in pieces. */
  private open = 0;

  addBases(batch: Batch<Sequenced>): void {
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
      this.addLength(this.open, 1);
      this.open = 0;
    }
  }

  addQualities(qualities: Column): void {
    this.q20 += countAtLeast(qualities, PHRED_OFFSET + 20);
    this.q30 += countAtLeast(qualities, PHRED_OFFSET + 30);
  }

  summary(): SequenceStats {
    const lengths = this.longestFirst();
    const count = lengths.reduce((sum, [, times]) => sum + times, 0);
    const bases = lengths.reduce((sum, [length, times]) => sum + length * times, 0);
    let passed = 0;
    const [n50] = lengths.find(([length, times]) => {
      passed += length * times;
      return passed * 2 >= bases;
    }) ?? [0];
    const [min, max] = [lengths.at(-1)?.[0] ?? 0, lengths.at(0)?.[0] ?? 0];
    const gc = this.aminoAcids > this.sampled * PROTEIN_SHARE ? null : ratio(this.gc * 100, bases);
    return { count, bases, min, mean: ratio(bases, count), max, n50, gc };
  }

  fullSummary(): SequenceStats & FurtherStats {
    const summary = this.summary();
    const { count, bases } = summary;
    const lengths = this.longestFirst();
    const lengthAt = (rank: number): number => {
      let passed = 0;
      const found = lengths.find(([, times]) => {
        passed += times;
        return passed > rank;
      });
      return found?.[0] ?? 0;
    };
    const median = (from: number, size: number): number =>
      (lengthAt(from + Math.floor((size - 1) / 2)) + lengthAt(from + Math.floor(size / 2))) / 2;
    // These are Tukey's hinges: with an odd count, the middle record is in both halves.
    const half = Math.ceil(count / 2);
    const quartiles = { q1: median(count - half, half), q2: median(0, count), q3: median(0, half) };
    const gc = summary.gc === null ? null : percent(this.gc, bases);
    return { ...summary, gc, ...quartiles, q20: percent(this.q20, bases), q30: percent(this.q30, bases) };
  }

  save(): SavedCounts {
    const { gc, sampled, aminoAcids, q20, q30 } = this;
    const lengths = Array.from(this.lengths, ([length, { count }]) => [length, count] as const);
    return { gc, sampled, aminoAcids, q20, q30, lengths };
  }

  load(saved: SavedCounts): void {
    checkState(isObject(saved));
    const { gc, sampled = 0, aminoAcids = 0, q20 = 0, q30 = 0, lengths } = saved;
    const isPair = (pair: unknown): boolean => isListOf(pair, isCount) && pair.length === 2;
    checkState([gc, sampled, aminoAcids, q20, q30].every(isCount) && isListOf(lengths, isPair));
    this.sampled += sampled;
    this.aminoAcids += aminoAcids;
    this.gc += gc;
    this.q20 += q20;
    this.q30 += q30;
    for (const [length, count] of lengths) this.addLength(length, count);
  }

  private longestFirst(): SavedCounts["lengths"] {
    return this.save().lengths.toSorted(([a], [b]) => b - a);
  }

  private addLength(length: number, count: number): void {
    const entry = this.lengths.get(length);
    if (entry) entry.count += count;
    else this.lengths.set(length, { count });
  }
}

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : Number((part / whole).toFixed(2));
}

/** Rounds to two decimals as seqkit does, which differs from `ratio` for some values that lie exactly halfway. */
function percent(part: number, whole: number): number {
  return whole === 0 ? 0 : Math.trunc(((part / whole) * 100 + 0.005) * 100) / 100;
}
