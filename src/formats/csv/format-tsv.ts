import { defineWriter } from "../../core/stage/define-stage.js";
import { tableWriter, withAllColumns } from "./all-columns.js";
import { tsvWriting } from "./options.js";

/**
 * Writes TSV, with tabs, line ends and backslashes in values escaped.
 *
 * @example
 * await pipeline(fromFile("events.ndjson"), parseNdjson(), formatTsv(), toFile("events.tsv"));
 */
export const formatTsv = defineWriter({
  name: "format-tsv",
  summary: "Write TSV",
  family: "Write",
  options: tsvWriting,
  examples: [
    {
      command: ["format-tsv", "--from", "fasta"],
      input: ">p a\tb\nAC\n",
      output: "id\tdescription\tsequence\np\ta\\tb\tAC\n",
    },
  ],
  takes: "any",
  gives: "bytes",
  scales: "ordered",
  continuesOutput: true,
  format: "tsv",
  canWrite: () => true,
  specialise: withAllColumns,
  start: (options, context) => tableWriter("tsv", options, context),
});
