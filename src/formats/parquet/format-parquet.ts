import { fieldListOption } from "../../core/options/field-list.js";
import { defineWriter } from "../../core/stage/define-stage.js";
import { ParquetWriter } from "./writing/writer.js";

/**
 * Writes Parquet. A column has its declared type, or else that of the first 10,000 records. A record that does not fit is bad.
 *
 * @example
 * await pipeline(fromFile("events.ndjson"), parseNdjson(), formatParquet(), toFile("events.parquet"));
 */
export const formatParquet = defineWriter({
  name: "format-parquet",
  summary: "Write Parquet",
  family: "Write",
  options: { double: fieldListOption("Write these fields as doubles, even if their first values are whole numbers") },
  examples: [
    {
      command: ["format-parquet", "--from", "ndjson", "then", "parse-parquet", "--to", "ndjson"],
      input: '{"id":1,"tags":["a"]}\n{"id":2}\n',
      output: '{"id":1,"tags":["a"]}\n{"id":2,"tags":null}\n',
    },
  ],
  takes: "any",
  gives: "bytes",
  scales: "ordered",
  traits: { waitsForEnd: true, prefersFields: true },
  continuesOutput: true,
  infersTypes: true,
  format: "parquet",
  start: ({ double = [] }, context) => new ParquetWriter(double, context),
});
