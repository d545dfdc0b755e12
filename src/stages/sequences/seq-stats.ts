import { Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { DataError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import type { Values } from "../../core/options/options.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { PartStart, Sequenced, StageContext, Step } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { isPair } from "../../core/values/sequences.js";
import { NOT_A_QUALITY } from "../../formats/sequence/fastq-record.js";
import { interleaved } from "../../formats/sequence/pairs.js";
import { noteOldEncoding } from "../../formats/sequence/qualities.js";
import { CountsByFile, type SavedFiles } from "./counts-by-file.js";
import { type FurtherStats, type SavedCounts, SequenceCounts, type SequenceStats } from "./sequence-counts.js";

export type { SequenceStats };

const options = {
  all: option.flag({ summary: "Add the quartiles of length (q1, q2, q3) and the percentages q20 and q30" }),
  perFile: option.flag({ summary: "Give one record for each input file, with its name as file" }),
};

/** The fields that an option adds: certainly, perhaps or not at all. */
type AddedBy<Flag, Fields> = [Flag] extends [true] ? Fields : true extends Flag ? Partial<Fields> : unknown;

type SeqStatsFunction = <const All extends boolean = false, const PerFile extends boolean = false>(options?: {
  all?: All;
  perFile?: PerFile;
}) => Stage<
  Sequenced | { first: Sequenced; second: Sequenced },
  SequenceStats & AddedBy<All, FurtherStats> & AddedBy<PerFile, { file: string | null }>
>;

/**
 * Gives one record that summarises the sequences, or one for each file.
 *
 * @example
 * for await (const { n50, q30 } of records(fromFile("reads.fq"), parseFastq(), seqStats({ all: true }))) console.log(n50, q30);
 */
export const seqStats = defineStage({
  name: "seq-stats",
  summary: "Summarise sequences: count, bases, min, mean, max, n50 and gc",
  family: "Sequences",
  options,
  examples: [
    {
      command: ["seq-stats"],
      input: ">p\nACGTAC\n>q\nGG\n",
      output: '{"count":2,"bases":8,"min":2,"mean":4,"max":6,"n50":6,"gc":62.5}\n',
    },
    {
      command: ["seq-stats", "--all", "--from", "fastq"],
      input: "@p\nACGTAC\n+\nIIII5#\n@q\nGG\n+\nI#\n",
      output:
        '{"count":2,"bases":8,"min":2,"mean":4,"max":6,"n50":6,"gc":62.5,"q1":2,"q2":4,"q3":6,"q20":75,"q30":62.5}\n',
    },
  ],
  takes: "sequence",
  traits: { takesPairs: true },
  gives: "any",
  scales: "mergeable",
  needs: "pieces",
  start: (settings, context) => new Summarising(settings, context),
}) as SeqStatsFunction;

class Summarising implements Step<Sequenced> {
  private readonly total = new SequenceCounts();
  private readonly byFile: CountsByFile | undefined;
  /** The files whose qualities have been looked at for their encoding. */
  private readonly sampledFiles = new Set<string | undefined>();

  constructor(
    private readonly settings: Values<typeof options>,
    private readonly context: StageContext,
  ) {
    this.byFile = settings.perFile ? new CountsByFile(context.run) : undefined;
  }

  push(batch: Batch<Sequenced>): Results<never> {
    const isFromReader = batch.kind === "sequence" || batch.kind === "pair";
    if (isFromReader || !this.settings.all) return this.count(batch);
    return eachBatch(batch.filterReadOnly(checkQualities), (checked) => this.count(checked));
  }

  end(): Batch<SequenceStats> {
    const summaryOf = (counts: SequenceCounts): SequenceStats =>
      this.settings.all ? counts.fullSummary() : counts.summary();
    return Batch.of(
      this.byFile?.entries().map(([file, counts]) => ({ file, ...summaryOf(counts) })) ?? [summaryOf(this.total)],
    );
  }

  save(): SavedCounts | SavedFiles {
    return (this.byFile ?? this.total).save();
  }

  load(saved: SavedCounts & SavedFiles, part?: PartStart): void {
    if (this.byFile) this.byFile.load(saved, part);
    else this.total.load(saved);
  }

  private count(batch: Batch<Sequenced>): Results<never> {
    for (const [reads, counts] of this.byFile?.divide(batch) ?? [[interleaved(batch), this.total] as const]) {
      counts.addBases(reads);
      if (this.settings.all) this.countQualities(reads, counts);
    }
    return [];
  }

  private countQualities(given: Batch<Sequenced>, counts: SequenceCounts): void {
    const [column] = given.columns([["quality"]]);
    if (!column.isPresent) return;
    const reads = column.isText ? given : given.where((index) => column.isString(index));
    if (reads.length === 0) return;
    const qualities = (reads === given ? column : reads.columns([["quality"]])[0]).unescaped();
    const { file } = reads.place(0);
    noteOldEncoding(reads, qualities, this.context, { areFirst: !this.sampledFiles.has(file) });
    this.sampledFiles.add(file);
    counts.addQualities(qualities);
  }
}

/** A record that did not come from a FASTQ reader may lack qualities, but those that it has must fit its bases. */
function checkQualities(record: Sequenced): true {
  for (const { sequence, quality } of isPair(record) ? [record.first, record.second] : [record]) {
    if ((quality ?? "") === "") continue;
    if (typeof quality === "string" && quality.length === sequence.length && !NOT_A_QUALITY.test(quality)) continue;
    throw new DataError("BAD_SEQUENCE", "the record does not have one ASCII quality for each base", {
      hint: "Fix it with set, or remove the field with drop quality.",
    });
  }
  return true;
}
