import { fieldListOption } from "../../core/options/field-list.js";
import { option } from "../../core/options/option.js";
import type { Givens } from "../../core/options/options.js";
import type { Stage } from "../../core/streams/stage.js";
import { readerOptions } from "../reading/reader-options.js";
import { delimiterOption } from "./dialect.js";

export const tableReading = {
  header: option.flag({ summary: "There is no header: each record is an array of cells", default: true }),
  delimiter: delimiterOption("The character between cells, if it is not found rightly"),
  skipLines: option.integer({ summary: "Lines to pass over above the table; without it, a plain title is" }),
  ...readerOptions,
};

export const tableWriting = {
  header: option.flag({ summary: "Write no header", default: true }),
  delimiter: delimiterOption("The character between cells, if not that of the input"),
  columns: fieldListOption("The columns, if the first record does not have them all"),
  excel: option.flag({ summary: "Write a byte order mark, and put ' before text that would run as a formula" }),
};

/** Rows are arrays without a header, and objects with one. */
export interface TableParser {
  (options: Givens<typeof tableReading> & { header: false }): Stage<Uint8Array, string[]>;
  <Row = Record<string, string>>(options?: Givens<typeof tableReading>): Stage<Uint8Array, Row>;
}
