import type { Start } from "../../core/batch/span-block.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { Arena } from "../../kernels/arena.js";
import { CR, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  BASIC_ROW,
  NO_FAULT,
  NON_ASCII,
  RESULT_CELLS,
  RESULT_EMPTY_ROWS,
  RESULT_FAULT,
  RESULT_FAULT_AT,
  RESULT_LINES,
  RESULT_OPEN_QUOTE,
  RESULT_STOP,
  TEXT_AFTER_QUOTE,
} from "../../kernels/layout.js";
import type { Dialect } from "./dialect.js";
import { MAX_COLUMNS, quoteOf, storeDialect } from "./dialect.js";
import { TableBlock } from "./table-block.js";

/** One row of a table, found without knowing how many cells it should have. */
export interface Row {
  readonly start: number;
  /** Without the line ending. */
  readonly end: number;
  readonly next: number;
  readonly width: number;
  /** Whether text follows a closing quote. */
  readonly isBad: boolean;
}

/** What a scan found: see `scanTable` in the kernels. */
export interface TableScan {
  readonly count: number;
  readonly next: number;
  readonly lines: number;
  readonly emptyRows: number;
  /** The row at which it stopped, if the kernel could not accept it. */
  readonly unusual?: Row;
  /** The opening quote of the cell within which the bytes ended, or 0. */
  readonly openQuote: number;
}

/** Finds up to a batch of rows. `dialect` is the address that `storeDialect` returned. */
export function scanRows(at: number, end: number, dialect: number, table: number, most = MAX_BATCH_ROWS): TableScan {
  const count = kernels().scanTable(at, end, dialect, table, most);
  const { words, bytes } = heap;
  const [start, lf, fault] = [words[RESULT_STOP], words[RESULT_FAULT_AT], words[RESULT_FAULT]];
  const rowEnd = lf > start && bytes[lf - 1] === CR ? lf - 1 : lf;
  const row = { start, end: rowEnd, next: lf + 1, width: words[RESULT_CELLS], isBad: fault === TEXT_AFTER_QUOTE };
  return {
    count,
    next: start,
    lines: words[RESULT_LINES],
    emptyRows: words[RESULT_EMPTY_ROWS],
    unusual: fault === NO_FAULT ? undefined : row,
    openQuote: words[RESULT_OPEN_QUOTE],
  };
}

/** The complete rows in a range, one at a time, without blank lines, empty rows and comments. */
export function* rowsIn(at: number, end: number, dialect: Dialect, arena: Arena): Generator<Row> {
  // No row has zero cells, so the scan stops at each.
  const stored = storeDialect({ ...dialect, width: 0, ragged: false, trailingDelimiter: false }, arena);
  const table = arena.allocate(BASIC_ROW * 4);
  for (let row = scanRows(at, end, stored, table).unusual; row; row = scanRows(row.next, end, stored, table).unusual) {
    if (!isBlank(row)) yield row;
  }
}

export function isBlank({ start, end, width }: Row): boolean {
  return width === 1 && heap.bytes.utf8Slice(start, end).trim() === "";
}

/** A block of one row. */
export function blockOfRow({ start, end }: Row, dialect: Dialect, from: Start, arena: Arena): TableBlock {
  const table = arena.words([start, end, NON_ASCII, 0]);
  return new TableBlock({ table, count: 1, start, end, from }, { format: dialect.format ?? "csv", dialect });
}

/** A cell's text, and whether it was in quotes. */
export interface Cell {
  readonly text: string;
  readonly isQuoted: boolean;
}

/** The cells of a row that is not bad. */
export function cellsOf(row: Row, dialect: Dialect, arena: Arena): Cell[] {
  const indexes = Array.from({ length: Math.min(row.width, MAX_COLUMNS) }, (_, index) => index);
  const quote = quoteOf(dialect).charCodeAt(0);
  const columns = blockOfRow(row, dialect, { line: 1, record: 1 }, arena).cells(indexes, allRows(1), arena);
  return columns.map((column) => ({
    text: String(column.value(0)),
    isQuoted: column.start(0) > row.start && heap.bytes[column.start(0) - 1] === quote,
  }));
}

/** The address after the next `count` line ends, or `undefined` if there are fewer. */
export function afterLines(at: number, end: number, count: number): number | undefined {
  const bytes = heap.bytes.subarray(at, end);
  let next = 0;
  for (let line = 0; line < count; line++) {
    next = bytes.indexOf(LF, next) + 1;
    if (next === 0) return undefined;
  }
  return at + next;
}

/** Where the last `count` complete lines of some bytes start, not counting blank lines at the end; 0 if there are fewer. */
export function footerStart(bytes: Buffer, count: number): number {
  let at = bytes.lastIndexOf(LF);
  while (at > 0 && (bytes[at - 1] === LF || bytes[at - 1] === CR)) at--;
  for (let line = 0; line < count && at >= 0; line++) at = at === 0 ? -1 : bytes.lastIndexOf(LF, at - 1);
  return at + 1;
}
