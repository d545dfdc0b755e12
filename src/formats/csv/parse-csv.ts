import { defineReader } from "../../core/stage/define-stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import type { TableParser } from "./options.js";
import { csvReading } from "./options.js";
import { firstRowIn, readTableHeader, withRunSettings } from "./parts.js";
import { TableReader } from "./reader.js";

/**
 * Reads CSV as objects of strings, keyed by the header. It finds the delimiter among `,`, `;`, tab and `|`.
 *
 * @example
 * for await (const row of records(fromFile("people.csv"), parseCsv())) console.log(row.name);
 */
export const parseCsv: TableParser<typeof csvReading> = defineReader({
  name: "parse-csv",
  summary: "Read CSV as objects keyed by the header",
  family: "Read",
  options: csvReading,
  examples: [
    { command: ["parse-csv", "--to", "ndjson"], input: 'id;note\n1;"a;b"\n', output: '{"id":"1","note":"a;b"}\n' },
    { command: ["parse-csv", "--no-header", "--to", "ndjson"], input: "a,b\n", output: '["a","b"]\n' },
  ],
  takes: "bytes",
  gives: "any",
  scales: "per-record",
  format: "csv",
  canFollow: true,
  boundary: firstRowIn,
  readHeader: (file, options, settings) => readTableHeader(file, "csv", withRunSettings(options, settings)),
  decoder: (options, context) => new Decoder({ ...options, hasQuotedValues: true, isTable: true }, context),
  start: (options, context) => new TableReader("csv", options, context),
});
