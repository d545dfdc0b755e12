import { isUtf8 } from "node:buffer";
import { notUtf8 } from "../../core/batch/span-block.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { NoteCode } from "../../core/notes/codes.js";
import type { Notify } from "../../core/notes/note.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import type { Dialect } from "./dialect.js";
import { MAX_COLUMNS } from "./dialect.js";
import type { TableSettings } from "./options.js";
import type { Cell, Row } from "./rows.js";
import { cellsOf, rowsIn } from "./rows.js";
import { tooManyColumns } from "./table-block.js";

/** A table's header, and the dialect with its column names. */
export interface TableHeader {
  readonly dialect: Dialect;
  readonly bodyStart: number;
  readonly headerText?: string;
  /** Whether the header ends with a delimiter. */
  readonly endsEmpty: boolean;
}

/** Gives a note about the row at an address. */
export type NotifyAt = (address: number, code: NoteCode, message: string) => void;

/** Reads the header, or without one takes the width from the first row. It returns `undefined` if more bytes are needed. */
export function readHeaderRows(
  { start, end, isAll, arena }: { start: number; end: number; isAll: boolean; arena: Arena },
  given: Dialect,
  settings: TableSettings,
  lineOf: (address: number) => number,
  note: NotifyAt,
): TableHeader | undefined {
  const { headerRows = 1 } = settings;
  const rows: Row[] = [];
  for (const row of rowsIn(start, end, given, arena)) {
    const place = { line: lineOf(row.start) + 1 };
    if (row.width > MAX_COLUMNS) throw tooManyColumns(row.width).locate(place);
    if (!settings.header && !row.isBad)
      return { dialect: { ...given, width: row.width }, bodyStart: start, endsEmpty: false };
    if (!settings.header) continue;
    if (!isUtf8(heap.bytes.subarray(row.start, row.end))) throw notUtf8().locate(place);
    if (row.isBad) throw textAfterQuote().locate(place);
    if (rows.push(row) === headerRows) break;
  }
  if (rows.length === 0 || (rows.length < headerRows && !isAll)) return undefined;
  const [first] = rows;
  const headerText = heap.bytes.utf8Slice(first.start, first.end);
  const skipsSpaces = given.format === "csv" && hasSpaceAfterEachDelimiter(first, given, arena);
  const dialect = skipsSpaces ? { ...given, skipsSpaces } : given;
  // With the spaces skipped, quotes after them count, so the row may have fewer cells.
  const lines = rows.map((row) => cellsOf([...rowsIn(row.start, row.next, dialect, arena)][0] ?? row, dialect, arena));
  const width = Math.max(...lines.map((cells) => cells.length));
  // Spaces inside quotes are part of the name.
  const trimmed = (cell?: Cell): string => (cell?.isQuoted ? cell.text : (cell?.text ?? "").replace(/^ +| +$/g, ""));
  const names = Array.from({ length: width }, (_, at) =>
    lines
      .map((cells) => trimmed(cells[at]))
      .filter(Boolean)
      .join(" "),
  );
  const columns = distinct(names, (code, text) => note(first.start, code, text));
  const isAsWritten =
    rows.length === 1 && !skipsSpaces && !given.quote && columns.every((name, at) => name === lines[0][at].text);
  return {
    dialect: { ...dialect, width, columns, header: isAsWritten ? headerText : undefined },
    bodyStart: rows[rows.length - 1].next,
    headerText,
    endsEmpty: headerText.endsWith(given.delimiter),
  };
}

export function textAfterQuote(): DataError {
  return new DataError("BAD_CSV", "text follows a closing quote", {
    hint: "Quote the whole cell, and write a quote within it as two. If quotes are ordinary text, use parse-csv --quote none.",
  });
}

function hasSpaceAfterEachDelimiter(row: Row, dialect: Dialect, arena: Arena): boolean {
  if (dialect.delimiter === " " || !heap.bytes.subarray(row.start, row.end).includes(`${dialect.delimiter} `))
    return false;
  const [padded] = rowsIn(row.start, row.next, { ...dialect, skipsSpaces: true }, arena);
  if (!padded || padded.isBad || padded.width < 2) return false;
  const [, ...later] = cellsOf(row, dialect, arena);
  return later.filter(({ text, isQuoted }) => !isQuoted && text.startsWith(" ")).length >= padded.width - 1;
}

function distinct(names: readonly string[], note: Notify): string[] {
  const taken = new Set(names);
  const uses = new Map<string, number>();
  return names.map((name) => {
    let number = (uses.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name}_${number}`)) number++;
    uses.set(name, number);
    if (number === 1) return name;
    taken.add(`${name}_${number}`);
    // Spreadsheets often save empty columns at the right of a table, and nothing refers to those by name.
    const code = name === "" ? "UNNAMED_COLUMN" : "REPEATED_COLUMN";
    note(code, `the column name ${describeValue(name)} is repeated; this one is now ${name}_${number}`);
    return `${name}_${number}`;
  });
}
