import { describeValue } from "../../core/errors/errors.js";
import type { NoteCode } from "../../core/notes/codes.js";
import { type Advice, adviceFor, formatOptionFor } from "../../core/options/advice.js";
import { isUsualNull } from "../../core/values/number-text.js";
import { CR } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import type { Dialect } from "./dialect.js";
import type { TableSettings } from "./options.js";
import type { Reading, SampleRow } from "./reading.js";
import { isLabel, isNumberLike, looksLikeData, looksLikeHeader, numberColumns, withoutEmptyColumns } from "./sniff.js";

/** The address of a row that may have been misread, and a note that names the option to use. */
type Doubt = [address: number, code: NoteCode, message: string];

const TOTALS = /^\W*(?:grand |sub)?(?:totals?|sum|summe|gesamt|totale|totaal)\W*$/i;
const FOOTNOTE = /^"?(?:(?:sources?|notes?|quelle|fuente)\s*:|©|copyright\b|(?:generated|exported) (?:on|by|at)\b)/i;
/** Delimiters that are never chosen automatically, because ordinary text has them too. */
const UNUSUAL_DELIMITERS = [" ", ":", "^", "~"];
const DATE_AND_TIME = /^\d+[-/.]\d+[-/.]\d+ \d+:\d\d/;

/** Signs that the first rows of a table were meant differently from how they are read. */
export function doubtsAbout(
  dialect: Dialect,
  reading: Reading,
  rows: readonly SampleRow[],
  settings: TableSettings,
): Doubt[] {
  const header = dialect.columns && reading.rows[0];
  const all = header ? [header, ...rows] : rows;
  if (all.length === 0) return [];
  const use = adviceFor(settings, `parse-${dialect.format}`);
  const asCsv = `${formatOptionFor(settings)} csv`;
  const isOneColumn = dialect.width === 1 && settings.delimiter === undefined;
  return [
    reading.rival !== undefined && rivalDelimiter(all[0], reading.delimiter, reading.rival, use),
    header && rows.length > 0 && !reading.hasRowNames && doubtAboutHeader(all, settings, use),
    dialect.format === "csv" && settings.quote === undefined && singleQuotes(header, rows, use),
    dialect.format === "tsv" && header && quotesInTsv(header, rows, asCsv),
    dialect.format === "tsv" && header && isOneColumn && csvAsTsv(all, asCsv),
    header && rows.length > 0 && isOneColumn && unusualDelimiter(header, rows, use),
    (settings.lineEnding ?? "auto") === "auto" && header && carriageReturn(header, dialect, adviceFor(settings)),
  ].filter((doubt) => !!doubt);
}

/** What a table's last row seems to be, if it is not data. */
export function footerKind(row: string, delimiter: string): string | undefined {
  const cells = row.split(delimiter);
  if (cells.length < 2) return undefined;
  if (TOTALS.test(cells.find((cell) => cell !== "") ?? "")) return "totals";
  return FOOTNOTE.test(row) ? "a footnote" : undefined;
}

function rivalDelimiter({ start }: SampleRow, chosen: string, rival: string, use: Advice): Doubt {
  const [ours, theirs] = [chosen, rival].map(describeValue);
  return [
    start,
    "SUSPECT_DELIMITER",
    `both ${ours} and ${theirs} fit as the delimiter, and ${ours} is used; choose one with ${use("delimiter", "CHAR")}`,
  ];
}

/** A header whose place or height was given by an option is not questioned. */
function doubtAboutHeader(all: readonly SampleRow[], settings: TableSettings, use: Advice): Doubt | undefined {
  if (settings.headerRows !== undefined) return undefined;
  const [header, ...body] = withoutEmptyColumns(all);
  // Text that `--null` names is no more a word than `NA` is.
  const rows = body.map((row) => ({
    ...row,
    cells: row.cells.map((cell) => (isLabel(cell) && settings.null.includes(cell.trim()) ? "" : cell)),
  }));
  const second = secondHeaderRow(header, rows, use);
  return second ?? (settings.skipLines === undefined ? wrongHeader(header, rows, settings, use) : undefined);
}

function secondHeaderRow(header: SampleRow, [first, ...rest]: readonly SampleRow[], use: Advice): Doubt | undefined {
  if (first.cells.some(isNumberLike) || !numberColumns(rest).some((column) => isLabel(first.cells[column]))) return;
  if (header.cells[0].startsWith("#")) return commentAsHeader(header, use);
  return [
    first.start,
    "SUSPECT_HEADER",
    `this row has words above columns of numbers; if it belongs to the header, use ${use("header-rows", "2")}`,
  ];
}

function wrongHeader(
  header: SampleRow,
  rows: readonly SampleRow[],
  settings: TableSettings,
  use: Advice,
): Doubt | undefined {
  const later = rows.find((row, index) => {
    if (index === 0 || row.width < 2 || !looksLikeHeader(row)) return false;
    const numbers = numberColumns(rows.slice(index + 1));
    // Without a blank line above it, every column must change from a word to numbers.
    const isAboveNumbers = numbers.length === row.cells.length && row.cells.every(isLabel);
    return row.afterBlank ? numbers.some((column) => isLabel(row.cells[column])) : isAboveNumbers;
  });
  const useSkipLines = `this row looks like a header; if the table starts here, use ${use("skip-lines", "N")}`;
  if (later) return [later.start, "SUSPECT_HEADER", useSkipLines];
  const full = rows.find(({ endsEmpty }) => !endsEmpty);
  if (full && looksLikeHeader(full) && full.width === header.width) {
    if (header.cells[0].startsWith("# ")) return commentAsHeader(header, use);
    if (header.endsEmpty) return [full.start, "SUSPECT_HEADER", useSkipLines];
  }
  const data = rows.findIndex(({ cells }) => !isLabel(cells[0]));
  const areNumbers = ({ cells }: SampleRow): boolean => cells.length > 1 && cells.every(isNumberLike);
  if (data > 1 && data < rows.length - 1 && rows.slice(data).every(areNumbers)) {
    const options = `${use("skip-lines", "N")} or ${adviceFor(settings)("header-rows", "N")}`;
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
      `the header looks like a row of data; if there is no header, use ${use("header", false)}`,
    ];
  }
  return undefined;
}

function commentAsHeader({ start }: SampleRow, use: Advice): Doubt {
  return [start, "SUSPECT_HEADER", `this line is read as the header; if it is a comment, use ${use("comment", "'#'")}`];
}

/**
 * One cell in single quotes may be a quotation. Quotes that only enclose cells are around a number, or around most of a
 * row or of a column.
 */
function singleQuotes(header: SampleRow | undefined, rows: readonly SampleRow[], use: Advice): Doubt | undefined {
  const isEnclosed = (cell: string): boolean => /^\s*'.*'$/s.test(cell);
  // Within double quotes, single ones are certainly text.
  const isBare = ({ cells, quoted }: SampleRow): boolean => !cells.some((cell, at) => quoted[at] && isEnclosed(cell));
  const isTelling = (row: SampleRow): boolean =>
    ((row === header || row.cells.filter(isEnclosed).length > 1) && isMostly(row.cells, isEnclosed)) ||
    row.cells.some((cell) => isEnclosed(cell) && isNumberLike(cell.trim().slice(1, -1)));
  const row =
    (header ? [header, ...rows] : rows).filter(isBare).find(isTelling) ??
    firstInColumnOf(rows.filter(isBare), isEnclosed);
  const note = `single quotes are read as part of the text; if they only enclose cells, use ${use("quote", `"'"`)}`;
  return row && [row.start, "SUSPECT_QUOTES", note];
}

/** Spreadsheets quote the cells of TSV as they do those of CSV: all of a column, or those with a comma or a quote. */
function quotesInTsv(header: SampleRow, rows: readonly SampleRow[], asCsv: string): Doubt | undefined {
  const row = header.cells.every(isQuoted)
    ? header
    : (firstInColumnOf(rows, isQuoted) ??
      rows.find(({ cells }) => cells.some((cell) => isQuoted(cell) && /[,;"]/.test(cell.slice(1, -1)))));
  return (
    row && [
      row.start,
      "SUSPECT_QUOTES",
      `quotes are part of the text in TSV; if they only wrap the cells, read it with ${asCsv}`,
    ]
  );
}

/** The first row with a cell that passes a test, in a column where most values do. */
function firstInColumnOf(rows: readonly SampleRow[], test: (cell: string) => boolean): SampleRow | undefined {
  const column = (at: number): string[] => rows.map(({ cells }) => cells[at] ?? "");
  return rows.find(({ cells }) => cells.some((cell, at) => test(cell) && isMostly(column(at), test)));
}

function isMostly(cells: readonly string[], test: (cell: string) => boolean): boolean {
  const values = cells.filter((cell) => cell !== "" && !isUsualNull(cell));
  return values.filter(test).length * 2 > values.length;
}

/** Spreadsheets save CSV under a TSV name, which is valid TSV but not what was meant. */
function csvAsTsv([header, first = header]: readonly SampleRow[], asCsv: string): Doubt | undefined {
  if (![",", ";", "|"].some((delimiter) => [header, first].every(({ cells }) => cells[0].includes(delimiter)))) return;
  const note = `there is no tab, so this is one column; if it is CSV, read it with ${asCsv}`;
  return [header.start, "SUSPECT_DELIMITER", note];
}

/** In a file that has LFs a lone CR is data, but in a column's name it is more likely the end of a line. */
function carriageReturn({ start, end, cells, quoted }: SampleRow, { format }: Dialect, use: Advice): Doubt | undefined {
  const hasCr =
    format === "tsv"
      ? heap.bytes.subarray(start, end - 1).includes(CR)
      : cells.some((cell, at) => !quoted[at] && cell.trimEnd().includes("\r"));
  const note = `the header has a CR in it; if CRs end lines, use ${use("line-ending", "cr")}`;
  return hasCr ? [start, "SUSPECT_LINE_ENDING", note] : undefined;
}

function isQuoted(cell: string): boolean {
  return /^"(?:[^"]|"")*"$/.test(cell);
}

/** A single column that another delimiter would split into words above numbers. */
function unusualDelimiter(header: SampleRow, rows: readonly SampleRow[], use: Advice): Doubt | undefined {
  if (DATE_AND_TIME.test(rows[0].cells[0])) return undefined;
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
    `this is read as one column; if ${shown} separates cells, use ${use("delimiter", shown)}`,
  ];
}
