import { CSV, TSV } from "./csv/format.js";
import type { FormatEntry } from "./define-format.js";
import { entryOfFormat } from "./define-format.js";
import { MARKDOWN, TABLE } from "./display/format.js";
import { JSON_DOCUMENT, NDJSON } from "./json/format.js";
import { LINES } from "./lines/format.js";
import { PARQUET } from "./parquet/format.js";
import { FASTA, FASTQ } from "./sequence/format.js";

/** The built-in formats. */
export const BUILT_IN_FORMATS: readonly FormatEntry[] = [
  LINES,
  FASTA,
  FASTQ,
  JSON_DOCUMENT,
  NDJSON,
  CSV,
  TSV,
  PARQUET,
  TABLE,
  MARKDOWN,
].flatMap((format) => entryOfFormat(format) ?? []);
