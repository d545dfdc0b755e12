import { fieldListOption } from "../../core/options/field-list.js";
import type { Option } from "../../core/options/option.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { Givens, Options, Values } from "../../core/options/options.js";
import type { Stage } from "../../core/streams/stage.js";
import { readEscapes } from "../../core/values/escapes.js";
import { readerOptions } from "../reading/reader-options.js";
import { typeOptions } from "./type-options.js";

function characterOption(
  summary: string,
  example: string,
  parse: (text: string) => string | undefined,
): Option<string, string | undefined> {
  return {
    summary,
    placeholder: "CHAR",
    schema: { type: "string" },
    parse: (given) => parse(asText(given)) ?? refuse(`one ASCII character, such as ${example}`, given),
  };
}

function delimiterOption(summary: string): Option<string, string | undefined> {
  return characterOption(
    summary,
    "; or \\t",
    (text) => /^[^"\\\r\n\x80-\uffff]$/.exec(text === "tab" ? "\t" : readEscapes(text))?.[0],
  );
}

const VISIBLE = /^[!-~]$/;

const tableReading = {
  header: option.flag({ summary: "There is no header: each record is an array of cells", default: true }),
  delimiter: delimiterOption("The character between cells (default: detect it)"),
  skipLines: option.integer({ summary: "Skip N lines before the header (default: detect a title or settings)" }),
  headerRows: option.integer({ summary: "Join this many rows to make the column names (default: 1)", min: 1 }),
  skipFooter: option.integer({ summary: "Skip the last N lines of each file, such as totals (default: 0)" }),
  comment: characterOption("Skip the lines that start with this character", "#", (text) => VISIBLE.exec(text)?.[0]),
  ragged: option.flag({ summary: "Accept rows of any length: a short row lacks fields, and extra cells are _5, _6" }),
  keepEmptyRows: option.flag({ summary: "Read a row of only empty cells as a record, instead of skipping it" }),
  ...typeOptions,
  ...readerOptions,
};

export const csvReading = {
  ...tableReading,
  quote: characterOption('The quote character, or none (default: ")', "', or none", (text) =>
    text === "none" ? "" : VISIBLE.exec(text)?.[0],
  ),
};

export const tsvReading = {
  ...tableReading,
  escapes: option.flag({ summary: "Read a backslash as an ordinary character", default: true }),
};

/** The options of either reader. */
export type TableSettings = Values<typeof tableReading> & {
  readonly quote?: string;
  readonly escapes?: boolean;
  readonly isOtherFile?: boolean;
};

export const tableWriting = {
  header: option.flag({ summary: "Write no header", default: true }),
  delimiter: delimiterOption("The character between cells (default: that of the input)"),
  columns: fieldListOption("The columns, if the first record does not have them all"),
  allColumns: option.flag({ summary: "Make a column of every field of any record; nothing is written until the end" }),
  excel: option.flag({ summary: "Write a byte order mark, and put ' before text that would run as a formula" }),
  decimalMark: characterOption(
    "The decimal mark of numbers (default: that of the input)",
    ", or .",
    (text) => /^(?![\w"\\+-])[!-~]$/.exec(text)?.[0],
  ),
};

export const tsvWriting = {
  ...tableWriting,
  escapes: option.flag({ summary: "Write backslashes unescaped, and refuse tabs and line ends", default: true }),
};

/** Rows are arrays without a header, and objects with one. Cells are strings unless `types` is given. */
export interface TableParser<O extends Options> {
  (options: Givens<O> & { header: false; types?: undefined }): Stage<Uint8Array, string[]>;
  (options: Givens<O> & { header: false }): Stage<Uint8Array, TypedCell[]>;
  <Row = Record<string, string>>(options?: Givens<O> & { types?: undefined }): Stage<Uint8Array, Row>;
  <Row = Record<string, TypedCell>>(options: Givens<O>): Stage<Uint8Array, Row>;
}

type TypedCell = string | number | bigint | boolean | null;
