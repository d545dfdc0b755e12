import type { Row } from "./rows.js";

/** A row of a sample, as one delimiter would split it. */
export interface SampleRow extends Row {
  readonly cells: readonly string[];
  /** Whether each cell was in quotes. */
  readonly quoted: readonly boolean[];
  readonly afterBlank: boolean;
  readonly hasStrayQuote: boolean;
  /** Whether the row ends with a delimiter, as those that a spreadsheet has padded do. */
  readonly endsEmpty: boolean;
}

/** One way to read a sample. */
export interface Reading {
  readonly delimiter: string;
  /** The rows from the header on. */
  readonly rows: readonly SampleRow[];
  /** How many rows are above the header. */
  readonly skipped: number;
  /** Whether every row has as many cells as the header. */
  readonly isRegular: boolean;
  /** Another delimiter that fits the rows as well as this one. */
  readonly rival?: string;
  /** Whether each row starts with a name for which the header has no cell. */
  readonly hasRowNames?: boolean;
}
