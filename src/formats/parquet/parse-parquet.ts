import { defineReader } from "../../core/stage/define-stage.js";
import { rowGroupStarts } from "./footer.js";
import { ParquetReader } from "./reader.js";

/**
 * Reads Parquet as objects. A column is decoded only when a later stage asks for it.
 *
 * @example
 * for await (const row of records(fromFile("people.parquet"), parseParquet())) console.log(row.name);
 */
export const parseParquet = defineReader({
  name: "parse-parquet",
  summary: "Read Parquet as objects",
  family: "Read",
  examples: [
    {
      command: ["format-parquet", "--from", "ndjson", "then", "parse-parquet", "--to", "csv"],
      input: '{"id":1,"name":"Ada"}\n',
      output: "id,name\n1,Ada\n",
    },
  ],
  takes: "bytes",
  gives: "any",
  scales: "per-record",
  format: "parquet",
  partStarts: rowGroupStarts,
  // Parquet is not text, so there is nothing to decode. The reader decompresses what it has spooled.
  decoder: () => ({ push: (batch) => batch }),
  start: (_, context) => new ParquetReader(context),
});
