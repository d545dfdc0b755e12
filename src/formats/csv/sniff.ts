import { DELIMITERS, type TableFormat } from "./dialect.js";
import { cellsOf, RowFinder } from "./rows.js";

/** The lines that are looked at to tell a table's layout. */
export const SAMPLE_LINES = 12;
const MAX_TITLE_ROWS = 6;

export interface Layout {
  readonly delimiter: string;
  /** The length of what stands above the header: a title and blank lines. */
  readonly titleLength: number;
}

interface Row {
  readonly start: number;
  readonly cells: readonly string[];
  readonly isBad: boolean;
  readonly afterBlank: boolean;
  readonly hasStrayQuote: boolean;
  /** Whether the last cell is empty but quoted, and so is meant, not padding. */
  readonly endsQuoted: boolean;
}

/** Picks the delimiter under which the first rows agree best, and finds a title that plainly is one. */
export function sniff(sample: string, format: TableFormat, given: string | undefined, hasHeader: boolean): Layout {
  const choices = given ? [given] : format === "tsv" ? ["\t"] : DELIMITERS;
  const fits = choices.map((delimiter) => {
    const rows = rowsOf(sample, delimiter, format);
    const titles = hasHeader ? titleRows(rows) : 0;
    const [header, ...body] = rows.slice(titles);
    const width = header && !header.isBad ? header.cells.length : 0;
    const agreeing = body.filter(({ cells, isBad }) => !isBad && cells.length === width).length;
    // Under the wrong delimiter, the quotes of a quoted cell fall in the midst of bare ones.
    const strays = rows.filter(({ hasStrayQuote }) => hasStrayQuote).length;
    const rank = [Math.min(width, 2), body.length === 0 ? 1 : agreeing / body.length, -strays, -titles, width];
    return { delimiter, titleLength: titles > 0 ? header.start : 0, rank };
  });
  const isBetter = (a: number[], b: number[]): boolean => (a.map((value, at) => value - b[at]).find(Boolean) ?? 0) > 0;
  const best = fits.reduce((a, b) => (isBetter(b.rank, a.rank) ? b : a));
  // A delimiter that only the header has is a sign in a single column's name.
  const isSingleColumn = best.rank[0] < 2 || (best.rank[1] === 0 && fits[0].rank[1] === 1);
  return isSingleColumn ? fits[0] : best;
}

function rowsOf(sample: string, delimiter: string, format: TableFormat): Row[] {
  const finder = new RowFinder(sample, delimiter, format);
  const rows: Row[] = [];
  let afterBlank = false;
  for (let start = 0, row = finder.rowAt(0); row; start = row.next, row = finder.rowAt(start)) {
    const text = sample.slice(start, row.end);
    const cells = row.isBad ? ["?"] : cellsOf([text], delimiter, format)[0];
    const endsQuoted = cells.at(-1) === "" && text.endsWith('""');
    const hasStrayQuote = cells.some((cell) => cell.includes('"') && !text.includes(cell.replaceAll('"', '""')));
    const isBlank = !endsQuoted && cells.every((cell) => cell === "");
    if (!isBlank) rows.push({ start, cells, isBad: row.isBad, afterBlank, endsQuoted, hasStrayQuote });
    afterBlank = isBlank;
  }
  return rows;
}

/**
 * A title is one or more rows with a single cell filled, above a header and a row that agree. It is plain if it reads
 * as words, has a blank line under it, or was padded by a spreadsheet above a header with no gaps.
 */
function titleRows(rows: readonly Row[]): number {
  const count = rows.findIndex(({ cells }) => cells.slice(1).some((cell) => cell !== ""));
  if (count <= 0 || count > MAX_TITLE_ROWS || rows.slice(0, count).some(({ isBad }) => isBad)) return 0;
  const [header, first] = rows.slice(count);
  if (first?.cells.length !== header.cells.length) return 0;
  const [{ cells, endsQuoted }] = rows;
  if (endsQuoted || (cells.length > 1 && header.cells.includes(""))) return 0;
  return header.afterBlank || cells.length > 2 || cells[0].trim().includes(" ") ? count : 0;
}
