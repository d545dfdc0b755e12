import { Batch } from "../../core/batch/batch.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { SequenceBlock, type Sequenced } from "../../formats/sequence/block.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASES, BASES_END } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";

/** What `seqStats` gives. All are 0 for no records; `mean` and `gc` have two decimals. */
export interface SequenceStats {
  count: number;
  bases: number;
  min: number;
  mean: number;
  max: number;
  /** Records this long or longer hold at least half of the bases. */
  n50: number;
  /** G and C, in either case, in percent of all bases. */
  gc: number;
}

/**
 * Gives one record that sums up the sequences.
 *
 * @example
 * for await (const { n50 } of records(fromFile("contigs.fa"), parseFasta(), seqStats())) console.log(n50);
 */
export const seqStats: () => Stage<Sequenced, SequenceStats> = defineStage({
  name: "seq-stats",
  summary: "Sum up sequences: count, bases, min, mean, max, n50 and gc",
  family: "Sequences",
  examples: [
    {
      command: ["seq-stats"],
      input: ">p\nACGTAC\n>q\nGG\n",
      output: '{"count":2,"bases":8,"min":2,"mean":4,"max":6,"n50":6,"gc":62.5}\n',
    },
  ],
  takes: "sequence",
  gives: "any",
  scales: "mergeable",
  needs: "pieces",
  start: (_, context) => new Tally(context.scratch()),
});

interface State {
  readonly gc: number;
  readonly lengths: readonly (readonly [length: number, count: number])[];
}

class Tally implements Step<Sequenced> {
  private gc = 0;
  /** How many records have each length. n bases can have only about the square root of 2n different lengths. */
  private readonly lengths = new Map<number, { count: number }>();
  /** The bases so far of a record in pieces. */
  private open = 0;

  constructor(private readonly scratch: Scratch) {}

  push(batch: Batch<Sequenced>): void {
    const { block, rows, closes } = batch;
    const { countGc } = kernels();
    if (!(block instanceof SequenceBlock)) {
      for (const { sequence } of batch.values()) {
        const bytes = Buffer.from(sequence);
        const start = this.scratch.load(bytes);
        this.gc += countGc(start, start + bytes.length);
        this.add(sequence.length, 1);
      }
      return;
    }
    const first = block.rowIndex(0);
    const { words } = heap;
    for (let index = 0; index < rows.length; index++) {
      const at = first + rows[index] * block.stride;
      this.gc += countGc(words[at + BASES], words[at + BASES_END]);
      this.open += words[at + BASES_END] - words[at + BASES];
      if (!closes) return;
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
    return Batch.of([{ count, bases, min, mean: ratio(bases, count), max, n50, gc: ratio(this.gc * 100, bases) }]);
  }

  save(): State {
    return { gc: this.gc, lengths: Array.from(this.lengths, ([length, { count }]) => [length, count]) };
  }

  load({ gc, lengths }: State): void {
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
