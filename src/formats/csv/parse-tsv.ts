import { defineReader } from "../../core/stage/define-stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import type { TableParser } from "./options.js";
import { tsvReading } from "./options.js";
import { firstRowIn, readTableHeader, withRunSettings } from "./parts.js";
import { TableReader } from "./reader.js";

/**
 * Reads TSV as objects of strings, keyed by the header. Quotes are literal; `\t`, `\n`, `\r` and `\\` are escapes.
 *
 * @example
 * for await (const row of records(fromFile("people.tsv"), parseTsv())) console.log(row.name);
 */
export const parseTsv: TableParser<typeof tsvReading> = defineReader({
  name: "parse-tsv",
  summary: "Read TSV as objects keyed by the header",
  family: "Read",
  options: tsvReading,
  examples: [
    { command: ["parse-tsv", "--to", "ndjson"], input: "id\tnote\n1\ta\\tb\n", output: '{"id":"1","note":"a\\tb"}\n' },
  ],
  takes: "bytes",
  gives: "any",
  scales: "per-record",
  format: "tsv",
  canFollow: true,
  boundary: firstRowIn,
  readHeader: (file, options, settings) => readTableHeader(file, "tsv", withRunSettings(options, settings)),
  decoder: (options, context) => new Decoder({ ...options, isTable: true }, context),
  start: (options, context) => new TableReader("tsv", options, context),
});
