import { defineStage } from "../../core/stage/define-stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { type TableParser, tableReading } from "./options.js";
import { TableReader } from "./reader.js";

/**
 * Reads CSV as objects of strings, keyed by the header. It finds the delimiter among `,`, `;`, tab and `|`.
 *
 * @example
 * for await (const row of records(fromFile("people.csv"), parseCsv())) console.log(row.name);
 */
export const parseCsv: TableParser = defineStage({
  name: "parse-csv",
  summary: "Read CSV as objects keyed by the header",
  family: "Read",
  options: tableReading,
  examples: [
    { command: ["parse-csv", "--to", "ndjson"], input: 'id;note\n1;"a;b"\n', output: '{"id":"1","note":"a;b"}\n' },
    { command: ["parse-csv", "--no-header", "--to", "ndjson"], input: "a,b\n", output: '["a","b"]\n' },
  ],
  takes: "bytes",
  gives: "any",
  scales: "ordered",
  format: "csv",
  columns: () => [],
  decoder: (options, context) => new Decoder(options, context),
  start: (options, context) => new TableReader("csv", options, context),
});
