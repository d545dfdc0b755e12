import { Bytes } from "../../core/batch/bytes.js";
import { joinedLines } from "../../core/columns/text.js";
import { describeValue } from "../../core/errors/errors.js";
import { defineWriter } from "../../core/stage/define-stage.js";
import { getField } from "../../core/values/fields.js";
import { TextWriter } from "../writing/text-writer.js";
import { NOT_A_QUALITY } from "./fastq-record.js";
import { interleaved, withMates } from "./pairs.js";
import { FASTQ_SCHEMA, fitsFields } from "./schemas.js";
import { fastqTexts } from "./sequence-columns.js";
import { basesOf, headerOf, unwritable } from "./sequence-text.js";

/**
 * Writes sequence records that have a `quality` as FASTQ.
 *
 * @example
 * await pipeline(fromFile("in.fq"), parseFastq(), reverseComplement(), formatFastq(), toFile("out.fq.gz"));
 */
export const formatFastq = defineWriter({
  name: "format-fastq",
  summary: "Write FASTQ",
  family: "Write",
  examples: [
    {
      command: ["format-fastq", "--from", "ndjson"],
      input: '{"id":"r1","sequence":"AC","quality":"II"}\n',
      output: "@r1\nAC\n+\nII\n",
    },
  ],
  takes: "sequence",
  traits: { takesPairs: true },
  gives: "bytes",
  scales: "per-record",
  format: "fastq",
  canWrite: (schema) => fitsFields(schema, FASTQ_SCHEMA),
  fallback: "fasta",
  start(_, context) {
    const writer = new TextWriter(context.scratch);
    return {
      push(batch) {
        const reads = batch.kind === "pair" ? interleaved(batch) : batch;
        const texts = reads.sourceText("fastq") ?? fastqTexts(reads);
        return texts ? new Bytes(joinedLines(texts)) : writer.strings(batch.map(withMates(asText)));
      },
    };
  },
});

function asText(record: unknown): string {
  const bases = basesOf(record);
  const quality = getField(record, ["quality"]);
  if (typeof quality !== "string")
    throw unwritable("the record has no quality", "Write it as FASTA, or give it a quality with map.");
  if (quality.length !== bases.length)
    throw unwritable(`there are ${bases.length} bases but ${quality.length} qualities`);
  const wrong = NOT_A_QUALITY.exec(quality);
  if (wrong) throw unwritable(`${describeValue(wrong[0])} cannot be a quality`);
  if (bases[0] === "+") throw unwritable("a sequence that begins with + would be read as the + line");
  return `@${headerOf(record)}\n${bases}\n+\n${quality}`;
}
