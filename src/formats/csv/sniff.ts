import { numberHint } from "../../core/values/number-text.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { breakTie } from "./delimiter-tie.js";
import type { Dialect } from "./dialect.js";
import type { Reading, SampleRow } from "./reading.js";
import { cellsOf, rowsIn } from "./rows.js";

/** The lines from which a table's delimiter is chosen, and those within which a table is looked for below other text. */
export const SAMPLE_LINES = 12;
export const LONG_SAMPLE_LINES = 200;
const MAX_TITLE_ROWS = 6;
/** Cells beyond these add no evidence about the layout, and building them for each delimiter would be slow. */
const MAX_SAMPLED_CELLS = 100;

/** A range of kernel memory that holds the first lines of a table. */
export interface Sample {
  readonly start: number;
  readonly end: number;
  readonly dialect: Dialect;
  readonly delimiters: readonly string[];
  readonly decimalComma: boolean;
  readonly arena: Arena;
}

/** Picks the delimiter under which the first rows agree best, and skips an obvious title. */
export function sniff(sample: Sample, skipsTitle: boolean): Reading {
  const fits = sample.delimiters.map((delimiter) => {
    const all = sampleRows(sample, delimiter);
    const skipped = skipsTitle ? rowsAboveHeader(all) || rowsAboveHeader(withoutEmptyColumns(all)) : 0;
    const [header, ...body] = all.slice(skipped);
    const width = header && !header.isBad ? header.width : 0;
    const agreeing = body.length === 0 ? 1 : body.filter((row) => agrees(row, header)).length / body.length;
    // Under the wrong delimiter, the quotes of a quoted cell fall within unquoted ones.
    const strays = all.filter(({ hasStrayQuote }) => hasStrayQuote).length;
    const rank = [Math.min(width, 2), agreeing, -strays, -skipped, width];
    return { delimiter, rows: all.slice(skipped), skipped, isRegular: agreeing === 1, rank };
  });
  const isBetter = (a: number[], b: number[]): boolean => (a.map((value, at) => value - b[at]).find(Boolean) ?? 0) > 0;
  const best = fits.reduce((a, b) => (isBetter(b.rank, a.rank) ? b : a));
  // A delimiter that only the header has is part of a single column's name.
  const isSingleColumn = best.rank[0] < 2 || (best.rank[1] === 0 && fits[0].rank[1] === 1);
  if (isSingleColumn) return fits[0];
  // The last rank is the number of columns, which is weak evidence.
  const tied = fits.filter(({ rank }) => rank.slice(0, -1).every((value, at) => value === best.rank[at]));
  return best.isRegular && tied.length > 1 ? breakTie(best, tied, sample.decimalComma) : best;
}

/** Finds a table as R writes it: a quoted header, above rows that each start with one more cell, a quoted name. */
export function findRowNames(sample: Sample): Reading | undefined {
  for (const delimiter of sample.delimiters) {
    const rows = sampleRows(sample, delimiter);
    const [header, ...body] = rows;
    if (!header?.quoted.every(Boolean) || !body.every((row) => row.quoted[0] && row.width === header.width + 1))
      continue;
    // If every row ends with a delimiter, that explains the extra cell.
    if (!body.every(({ endsEmpty }) => endsEmpty))
      return { delimiter, rows, skipped: 0, isRegular: true, hasRowNames: true };
  }
  return undefined;
}

/** The rows without the columns at the right that are empty in all of them, as a spreadsheet saves unused ones. */
export function withoutEmptyColumns(rows: readonly SampleRow[]): readonly SampleRow[] {
  const width = Math.max(1, ...rows.map(({ cells }) => cells.findLastIndex((cell) => cell !== "") + 1));
  if (width === MAX_SAMPLED_CELLS) return rows;
  return rows.map((row) =>
    row.width > width
      ? { ...row, width, cells: row.cells.slice(0, width), endsEmpty: row.cells[width - 1] === "" }
      : row,
  );
}

/** Finds a table below lines of other widths, such as an instrument's settings, if the evidence for it is strong. */
export function findTable(sample: Sample): Reading | undefined {
  const readings = sample.delimiters.flatMap((delimiter) => {
    const all = sampleRows(sample, delimiter);
    const skipped = all.findIndex((header, index) => {
      const above = all.slice(0, index);
      if (index === 0 || header.width < 2 || !looksLikeHeader(header)) return false;
      // A row of the same width just above is more likely to be the header, or data.
      if (above.at(-1)?.width === header.width && !header.afterBlank && !above.at(-1)?.endsEmpty) return false;
      const body = all.slice(index + 1);
      // A last line or two may be a footer.
      const regular = body.filter((row) => agrees(row, header));
      if (
        regular.length === 0 ||
        !agrees(body[0], header) ||
        body.length - regular.length > Math.min(2, regular.length - 1)
      )
        return false;
      // If most rows from the top have this width, they are one table with a few bad rows.
      const alike = above.filter((row) => agrees(row, all[0]));
      if (all[0].width === header.width && alike.length * 2 > above.length) return false;
      // A row that occurs twice is data.
      if (all.some((row) => row !== header && row.cells.join() === header.cells.join())) return false;
      const isCommented = above.every(({ cells }) => cells[0].startsWith("#"));
      if (!isCommented && looksLikeTable(above)) return false;
      // R writes a header that is one cell short. The row under it is then data, and may have `NA` for its numbers.
      const mayBeRowNames = index === 1 && all[0].width === header.width - 1;
      const isAboveNumbers = numberColumns(regular).some((column) => !mayBeRowNames || isLabel(header.cells[column]));
      return header.afterBlank || isCommented || isAboveNumbers;
    });
    return skipped < 0 ? [] : { delimiter, rows: all.slice(skipped), skipped, isRegular: true };
  });
  return readings.sort((a, b) => b.rows[0].width - a.rows[0].width)[0];
}

/** The columns in which every filled cell starts like a number, and at least one is filled. */
export function numberColumns(rows: readonly SampleRow[]): number[] {
  return [...(rows[0]?.cells.keys() ?? [])].filter((column) => {
    const filled = rows.map(({ cells }) => cells[column] ?? "").filter((cell) => cell !== "");
    return filled.length > 0 && filled.every(isNumberLike);
  });
}

/** Whether a cell is a number, a date or a time. */
export function isNumberLike(cell: string): boolean {
  return /^\s*[-+]?[.,]?\d[\d.,:/ TZ+-]*(?:e[-+]?\d+)?%?\s*$/i.test(cell);
}

/** Whether a cell is a word or a unit, and not a spelling of null such as `NA`. */
export function isLabel(cell = ""): boolean {
  return /\p{L}|[%°$€£]/u.test(cell) && !numberHint(cell, {});
}

/** Whether a row's cells are filled and distinct, and none is a number other than a year. */
export function looksLikeHeader(row: SampleRow): boolean {
  const names = row.endsEmpty ? row.cells.slice(0, -1) : row.cells;
  return !row.isBad && !looksLikeData(row) && !names.slice(1).includes("") && new Set(names).size === names.length;
}

/** Whether a row has a number, other than a year or a date, which may name a column. */
export function looksLikeData({ cells }: SampleRow): boolean {
  return cells.some((cell) => isNumberLike(cell) && !/^\s*(?:19|20)\d\d(?:[-/]\d\d){0,2}\s*$/.test(cell));
}

/** Whether some rows are a table too. Settings are pairs, and their names are not numbers. */
function looksLikeTable([header, ...body]: readonly SampleRow[]): boolean {
  const rows = body.filter(({ width }) => width === header.width);
  if (header.width < 2 || !looksLikeHeader(header) || rows.length < 2) return false;
  return numberColumns(rows).includes(0) || (header.width > 2 && !header.endsEmpty && rows.length === body.length);
}

/** Whether a row has the header's width, apart from a delimiter at the end of one of the two. */
function agrees(row: SampleRow, header: SampleRow): boolean {
  if (row.isBad || header.isBad) return false;
  if (header.endsEmpty && row.width > header.width) return false;
  const [shorter, longer] = row.width < header.width ? [row, header] : [header, row];
  return row.width === header.width || (longer.width === shorter.width + 1 && longer.endsEmpty && shorter.width > 1);
}

function sampleRows({ start, end, dialect: given, arena }: Sample, delimiter: string): SampleRow[] {
  const dialect = { ...given, delimiter };
  const rows: SampleRow[] = [];
  for (const row of rowsIn(start, end, dialect, arena)) {
    const width = Math.min(row.width, MAX_SAMPLED_CELLS);
    const cells = row.isBad ? [{ text: "?", isQuoted: false }] : cellsOf({ ...row, width }, dialect, arena);
    rows.push({
      ...row,
      width: row.isBad ? 1 : row.width,
      cells: cells.map(({ text }) => text),
      quoted: cells.map(({ isQuoted }) => isQuoted),
      afterBlank: row.start > (rows.at(-1)?.next ?? start),
      hasStrayQuote: cells.some(({ text, isQuoted }) => !isQuoted && text.includes('"')),
      endsEmpty: heap.bytes[row.end - 1] === delimiter.charCodeAt(0),
    });
  }
  return rows;
}

function rowsAboveHeader(rows: readonly SampleRow[]): number {
  return titleRows(rows) || paddedRows(rows);
}

/**
 * A title is one or more rows with a single cell filled, above a header and a row that agree. It is obvious if it has
 * several words, has a blank line under it, or was padded by a spreadsheet above a header with no gaps.
 */
function titleRows(rows: readonly SampleRow[]): number {
  const count = rows.findIndex(({ cells }) => cells.slice(1).some((cell) => cell !== ""));
  if (count <= 0 || count > MAX_TITLE_ROWS || rows.slice(0, count).some(({ isBad }) => isBad)) return 0;
  const [header, first] = rows.slice(count);
  if (!first || !agrees(first, header)) return 0;
  const [{ cells, width, endsEmpty }] = rows;
  // A padded row above data is the header, with some names left out.
  const isHeader = !endsEmpty || header.cells.includes("") || (looksLikeData(header) && !header.afterBlank);
  if (width > 1 && isHeader) return 0;
  return header.afterBlank || width > 2 || cells[0].trim().includes(" ") ? count : 0;
}

/** Rows that a spreadsheet padded to the table's width, such as `Report,May,`, above a full header and numbers. */
function paddedRows(rows: readonly SampleRow[]): number {
  const count = rows.findIndex(({ endsEmpty }) => !endsEmpty);
  const [header, ...body] = rows.slice(count);
  if (count <= 0 || body.length === 0 || rows.some(({ width }) => width !== header.width)) return 0;
  if (!looksLikeHeader(header) || header.cells.includes("")) return 0;
  // A date may name a column, but is too common in data to justify skipping rows.
  if (header.cells.some((cell) => /^\d{4}[-/]\d/.test(cell))) return 0;
  // Several rows that lack only their last cell are more likely a table with an unnamed column of remarks.
  if (count > 1 && !header.afterBlank && rows.slice(0, count).some(({ cells }) => cells.at(-2) !== "")) return 0;
  return header.afterBlank || numberColumns(body).some((column) => !isNumberLike(header.cells[column])) ? count : 0;
}
