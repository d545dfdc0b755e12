import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import type { Faults } from "../../core/columns/column.js";
import { faultsIn } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { DataError, UsageError } from "../../core/errors/errors.js";
import { asText, option } from "../../core/options/option.js";
import type { Givens } from "../../core/options/options.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { Adapter, parseAdapter } from "../../formats/sequence/adapter.js";
import type { Pair } from "../../formats/sequence/pair-block.js";
import { formatOfReads, matesOf } from "../../formats/sequence/pairs.js";
import { lengthsAtQuality, noteOldEncoding } from "../../formats/sequence/qualities.js";
import { asSequences } from "../../formats/sequence/schemas.js";
import { shortenedPairs, shortenedReads } from "../../formats/sequence/shortened.js";

const options = {
  quality: option.integer({ summary: "Cut off the 3' end where the qualities fall below this", placeholder: "Q" }),
  adapter: {
    ...option.custom<string, string | undefined>({
      summary: "Then cut off this 3' adapter and what follows it; it may have IUPAC codes",
      placeholder: "SEQ",
      schema: { type: "string" },
      parse: (given) => parseAdapter(asText(given)),
    }),
    ifRepeated: "For several adapters, use a trim for each: trim --adapter A then trim --adapter B.",
  },
  minLength: option.integer({
    summary: "Drop a read that is then shorter than this, together with its mate",
    default: 0,
  }),
};

/** The options of `trim`. */
export type TrimOptions = Givens<typeof options>;

type TrimFunction = <T extends Sequenced | Pair<Sequenced>>(options: TrimOptions) => Stage<T, T>;

/**
 * Trims the 3' end of each read or pair as cutadapt does: first by quality, and then from an adapter on.
 *
 * @example
 * await pipeline(fromFile("in.fq.gz"), parseFastq(), trim({ quality: 20, minLength: 30 }), toFile("out.fq.gz"));
 */
export const trim = defineStage({
  name: "trim",
  summary: "Trim the 3' end of reads by quality or at an adapter, and drop short reads",
  family: "Sequences",
  options,
  examples: [
    {
      command: ["trim", "--quality", "20", "--from", "fastq"],
      input: "@r1\nACGTAC\n+\nIIII#5\n",
      output: "@r1\nACGT\n+\nIIII\n",
    },
    { command: ["trim", "--adapter", "AGATCGGAAGAGC"], input: ">r1\nCCTTAGATCGG\n", output: ">r1\nCCTT\n" },
  ],
  takes: "sequence",
  traits: { takesPairs: true },
  gives: "any",
  scales: "per-record",
  schema: asSequences,
  start({ quality, adapter: bases, minLength }, context) {
    if (quality === undefined && bases === undefined && minLength === 0) {
      throw new UsageError("BAD_OPTION", "needs --quality, --adapter or --min-length", {
        hint: "As in: trim --quality 20 --min-length 30",
      });
    }
    const adapter = bases === undefined ? undefined : new Adapter(bases, context.arena());
    const trimmedLengths = (reads: Batch<Sequenced>, mate: number): Int32Array => {
      const [letters, qualities] = reads.columns([["sequence"], ["quality"]]).map((column) => column.unescaped());
      if (quality !== undefined) noteOldEncoding(reads, qualities, context, { areMates: mate > 0 });
      const lengths =
        quality === undefined
          ? allRows(reads.length).map((index) => letters.byteLength(index))
          : lengthsAtQuality(qualities, quality);
      return adapter ? adapter.lengthsBefore(letters, lengths) : lengths;
    };
    const push = (batch: Batch<Sequenced>): Results<unknown> => {
      const mates = matesOf(batch);
      const lists = mates ?? [batch];
      const faults = faultsIn(lists.map((reads) => ({ faults: untrimmable(reads, quality !== undefined) })));
      if (faults.size > 0) return eachBatch(batch.splitAt(faults), push);
      const lengths = lists.map(trimmedLengths);
      const trimmed = mates ? shortenedPairs(batch, mates, lengths) : shortenedReads(batch, lengths[0]);
      if (minLength === 0) return [trimmed];
      const [first, second = first] = lengths;
      return [trimmed.where((index) => Math.min(first[index], second[index]) >= minLength)];
    };
    return { push };
  },
}) as TrimFunction;

/** Records that did not come from a FASTA or FASTQ reader may hold anything. */
function untrimmable(reads: Batch<Sequenced>, needsQuality: boolean): Faults {
  const faults = new Map<number, unknown>();
  if (reads.kind === "sequence")
    return needsQuality && formatOfReads(reads) === "fasta" ? faults.set(0, noQualities()) : faults;
  for (const [index, { sequence, quality }] of reads.values().entries()) {
    const fits = quality === undefined || (typeof quality === "string" && quality.length === sequence.length);
    if (needsQuality && quality === undefined) faults.set(index, noQualities());
    else if (!fits || !/^[!-~]*$/.test(sequence + (quality ?? ""))) faults.set(index, notARead());
  }
  return faults;
}

/** This stops the run even if bad records are skipped, since every read would be. */
function noQualities(): UsageError {
  return new UsageError("MISMATCH", "--quality needs qualities, and this read has none", {
    hint: "FASTA has no qualities: give it FASTQ, or leave out --quality.",
  });
}

function notARead(): DataError {
  return new DataError("BAD_SEQUENCE", "the record is not a read with one ASCII quality for each base", {
    hint: "Fix it with map, or drop it with filter.",
  });
}
