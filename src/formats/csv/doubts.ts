import { describeValue } from "../../core/errors/errors.js";
import type { NoteCode } from "../../core/notes/codes.js";
import type { Dialect } from "./dialect.js";
import type { TableSettings } from "./options.js";
import type { SampleRow } from "./sniff.js";
import { isLabel, isNumberLike, looksLikeData, looksLikeHeader, numberColumns } from "./sniff.js";

/** The address of a row that may have been misread, and a note that names the option to use. */
type Doubt = [address: number, code: NoteCode, message: string];

export const QUOTES_IN_TSV = "quotes are part of the text in TSV; if they only wrap the cells, read it with --from csv";

const TOTALS = /^\W*(?:grand |sub)?(?:totals?|sum|summe|gesamt|totale|totaal)\W*$/i;
const FOOTNOTE = /^"?(?:(?:sources?|notes?|quelle|fuente)\s*:|©|copyright\b|(?:generated|exported) (?:on|by|at)\b)/i;
/** Delimiters that are never chosen automatically, because ordinary text has them too. */
const UNUSUAL_DELIMITERS = [" ", ":", "^", "~"];

/** Signs that the first rows of a table were meant differently from how they are read. */
export function doubtsAbout(
  dialect: Dialect,
  header: SampleRow | undefined,
  rows: readonly SampleRow[],
  settings: TableSettings,
): Doubt[] {
  if (!header || rows.length === 0) return [];
  const stage = `parse-${dialect.format}`;
  // A header whose place was given by an option is not questioned.
  const isHeaderGiven = settings.skipLines !== undefined || settings.headerRows > 1;
  return [
    (settings.headerRows === 1 && secondHeaderRow(header, rows, stage)) ||
      (!isHeaderGiven && wrongHeader(header, rows, stage)),
    dialect.format === "csv" && settings.quote === undefined && singleQuotes([header, ...rows]),
    dialect.format === "tsv" && !header.cells.every(isQuoted) && quotedTsvCell(rows),
    dialect.width === 1 && settings.delimiter === undefined && unusualDelimiter(header, rows, stage),
  ].filter((doubt) => !!doubt);
}

/** What a table's last row seems to be, if it is not data. */
export function footerKind(row: string, delimiter: string): string | undefined {
  const cells = row.split(delimiter);
  if (cells.length < 2) return undefined;
  if (TOTALS.test(cells.find((cell) => cell !== "") ?? "")) return "totals";
  return FOOTNOTE.test(row) ? "a footnote" : undefined;
}

function secondHeaderRow(header: SampleRow, [first, ...rest]: readonly SampleRow[], stage: string): Doubt | undefined {
  if (first.cells.some(isNumberLike) || !numberColumns(rest).some((column) => isLabel(first.cells[column]))) return;
  if (header.cells[0].startsWith("#")) return commentAsHeader(header, stage);
  return [
    first.start,
    "SUSPECT_HEADER",
    `this row has words above columns of numbers; if it belongs to the header, use ${stage} --header-rows 2`,
  ];
}

function wrongHeader(header: SampleRow, rows: readonly SampleRow[], stage: string): Doubt | undefined {
  const later = rows.find((row, index) => {
    if (index === 0 || row.width < 2 || !looksLikeHeader(row)) return false;
    const numbers = numberColumns(rows.slice(index + 1));
    // Without a blank line above it, every column must change from a word to numbers.
    const isAboveNumbers = numbers.length === row.cells.length && row.cells.every(isLabel);
    return row.afterBlank ? numbers.some((column) => isLabel(row.cells[column])) : isAboveNumbers;
  });
  const useSkipLines = `this row looks like a header; if the table starts here, use ${stage} --skip-lines N`;
  if (later) return [later.start, "SUSPECT_HEADER", useSkipLines];
  const full = rows.find(({ endsEmpty }) => !endsEmpty);
  if (full && looksLikeHeader(full) && full.width === header.width) {
    if (header.cells[0].startsWith("# ")) return commentAsHeader(header, stage);
    if (header.endsEmpty) return [full.start, "SUSPECT_HEADER", useSkipLines];
  }
  const data = rows.findIndex(({ cells }) => !isLabel(cells[0]));
  const areNumbers = ({ cells }: SampleRow): boolean => cells.length > 1 && cells.every(isNumberLike);
  if (data > 1 && data < rows.length - 1 && rows.slice(data).every(areNumbers)) {
    const options = `${stage} --skip-lines N or --header-rows N`;
    return [
      rows[data].start,
      "SUSPECT_HEADER",
      `the numbers start here; if the rows above are not data, use ${options}`,
    ];
  }
  const numbers = numberColumns(rows);
  if (
    looksLikeData(header) &&
    header.cells[0] !== "" &&
    header.cells.every((cell, column) => !cell || isNumberLike(cell) === numbers.includes(column))
  ) {
    return [
      header.start,
      "SUSPECT_HEADER",
      `the header looks like a row of data; if there is no header, use ${stage} --no-header`,
    ];
  }
  return undefined;
}

function commentAsHeader({ start }: SampleRow, stage: string): Doubt {
  return [start, "SUSPECT_HEADER", `this line is read as the header; if it is a comment, use ${stage} --comment '#'`];
}

function singleQuotes(rows: readonly SampleRow[]): Doubt | undefined {
  const row = rows.find(({ cells }) => cells.some((cell) => /^\s*'.+'$/s.test(cell)));
  const note = `single quotes are read as part of the text; if they only enclose cells, use parse-csv --quote "'"`;
  return row && [row.start, "SUSPECT_QUOTES", note];
}

/** Spreadsheets quote the cells of TSV as they do those of CSV. */
function quotedTsvCell(rows: readonly SampleRow[]): Doubt | undefined {
  const row = rows.find(({ cells }) => cells.some(isQuoted));
  return row && [row.start, "SUSPECT_QUOTES", QUOTES_IN_TSV];
}

function isQuoted(cell: string): boolean {
  return /^"(?:[^"]|"")*"$/.test(cell);
}

/** A single column that another delimiter would split into words above numbers. */
function unusualDelimiter(header: SampleRow, rows: readonly SampleRow[], stage: string): Doubt | undefined {
  const delimiter = UNUSUAL_DELIMITERS.find((candidate) => {
    const [names, ...body] = [header, ...rows].map(({ cells }) => cells[0].split(candidate));
    const isRegular = names.length > 1 && body.every((cells) => cells.length === names.length);
    return isRegular && names.some((name, at) => isLabel(name) && body.every((cells) => isNumberLike(cells[at])));
  });
  if (!delimiter) return undefined;
  const shown = describeValue(delimiter);
  return [
    header.start,
    "SUSPECT_DELIMITER",
    `this is read as one column; if ${shown} separates cells, use ${stage} --delimiter ${shown}`,
  ];
}
