import { defineFormat } from "../define-format.js";
import { formatParquet } from "./format-parquet.js";
import { parseParquet } from "./parse-parquet.js";

export const PARQUET = defineFormat({
  name: "parquet",
  suffixes: [".parquet"],
  reader: parseParquet,
  writer: formatParquet,
});
