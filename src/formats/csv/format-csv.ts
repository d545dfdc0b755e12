import { defineWriter } from "../../core/stage/define-stage.js";
import { tableWriter, withAllColumns } from "./all-columns.js";
import { tableWriting } from "./options.js";

/**
 * Writes CSV. The first record's fields are the columns, and nested values are written as JSON.
 *
 * @example
 * await pipeline(fromFile("events.ndjson"), parseNdjson(), formatCsv(), toFile("events.csv"));
 */
export const formatCsv = defineWriter({
  name: "format-csv",
  summary: "Write CSV",
  family: "Write",
  options: tableWriting,
  examples: [
    {
      command: ["format-csv", "--from", "ndjson"],
      input: '{"id":1,"tags":["a"]}\n{"id":2}\n',
      output: 'id,tags\n1,"[""a""]"\n2,\n',
    },
  ],
  takes: "any",
  gives: "bytes",
  scales: "ordered",
  continuesOutput: true,
  format: "csv",
  canWrite: () => true,
  specialise: withAllColumns,
  start: (options, context) => tableWriter("csv", options, context),
});
