import { describeValue, UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { NoteCode } from "../../core/notes/codes.js";
import type { Notify } from "../../core/notes/note.js";
import { type Advice, adviceFor } from "../../core/options/advice.js";
import { KIB } from "../../core/options/sizes.js";
import type { FileHeader } from "../../core/stage/definition.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { WINDOW } from "../reading/window-reader.js";
import type { Dialect, TableFormat } from "./dialect.js";
import { DELIMITERS } from "./dialect.js";
import { doubtsAbout } from "./doubts.js";
import { type NotifyAt, readHeaderRows } from "./header.js";
import type { TableSettings } from "./options.js";
import type { SampleRow } from "./reading.js";
import { afterLines } from "./rows.js";
import { findRowNames, findTable, LONG_SAMPLE_LINES, looksLikeData, SAMPLE_LINES, sniff } from "./sniff.js";
import { typesOf } from "./table-types.js";

/** How a table starts. It is plain data, which each part of the file inherits. */
export interface TableLayout extends FileHeader {
  readonly dialect: Dialect;
  /** The lines above the first record. */
  readonly bodyLines: number;
  /** The header's first row as it was written, to recognise it if it occurs again. */
  readonly headerText?: string;
  readonly notes: readonly LayoutNote[];
}

/** `line` counts from 0, at the start of the opening. */
export interface LayoutNote {
  readonly line: number;
  readonly code: NoteCode;
  readonly text: string;
}

/** The first bytes of a table, in kernel memory, after any lines that `--skip-lines` names. */
export interface Opening {
  readonly start: number;
  readonly end: number;
  /** Whether the input ends here. */
  readonly isAll: boolean;
  readonly arena: Arena;
}

/**
 * Detects a table's dialect, columns and types from its first lines. It returns `undefined` while more bytes are needed,
 * or if the table has no rows at all. An error's line counts from the start of the opening.
 */
export function detectLayout(opening: Opening, format: TableFormat, settings: TableSettings): TableLayout | undefined {
  const { start, end, isAll, arena } = opening;
  const sampleEnd = (lines: number): number | undefined => {
    const limit = Math.min(end, start + WINDOW);
    return afterLines(start, limit, lines) ?? (isAll || end - start >= WINDOW ? limit : undefined);
  };
  const shortEnd = sampleEnd(SAMPLE_LINES);
  if (shortEnd === undefined) return undefined;
  const named =
    format === "csv"
      ? /^"?sep=([^"\r\n\x80-\xff])"?\r?\n/i.exec(heap.bytes.latin1Slice(start, Math.min(end, start + 16)))
      : null;
  const given = settings.delimiter ?? named?.[1] ?? (format === "tsv" ? "\t" : undefined);
  const { comment, ragged, escapes, decimalComma, headerRows = 1 } = settings;
  const quote = settings.quote === '"' ? undefined : settings.quote;
  const delimiters = given ? [given] : DELIMITERS.filter((delimiter) => delimiter !== quote);
  const emptyRows = settings.keepEmptyRows && { keepsEmptyRows: true };
  const base = {
    ...{ format, delimiter: delimiters[0], quote, comment, noEscapes: escapes === false || undefined },
    // Empty rows above a header are never records.
    ...(!settings.header && emptyRows),
  };
  if (given !== undefined && given === quote)
    throw new UsageError("BAD_OPTION", "the quote and the delimiter must differ");
  const sample = {
    start: start + (named?.[0].length ?? 0),
    end: shortEnd,
    dialect: base,
    delimiters,
    decimalComma,
    arena,
  };
  const looksForTitle = settings.header && settings.skipLines === undefined && headerRows === 1;
  let reading = sniff(sample, looksForTitle);
  if (looksForTitle && (!reading.isRegular || (reading.rows[0]?.width ?? 0) <= 2)) {
    const longEnd = sampleEnd(LONG_SAMPLE_LINES);
    // If the rows are regular, do not wait for a longer sample, since the input may be live.
    if (longEnd === undefined && !reading.isRegular) return undefined;
    const long = { ...sample, end: longEnd ?? end };
    const isRegular = sniff({ ...long, delimiters: [reading.delimiter] }, true).isRegular && reading.rows[0]?.width > 1;
    if (!isRegular && !ragged) reading = findTable(long) ?? reading;
  }
  // The header of a single column with row names is also a plausible title, but the row under it is then data.
  const mayHaveRowNames = reading.skipped === 0 || (reading.skipped === 1 && looksLikeData(reading.rows[0]));
  if (settings.header && headerRows === 1 && !ragged && mayHaveRowNames) reading = findRowNames(sample) ?? reading;
  const lineOf = (address: number): number => kernels().countLines(start, address);
  const headerStart = reading.skipped > 0 ? reading.rows[0].start : sample.start;
  const notes: LayoutNote[] = [];
  const note: NotifyAt = (address, code, text) => void notes.push({ line: lineOf(address), code, text });
  if (reading.skipped > 0)
    note(
      sample.start,
      "SKIPPED_TITLE",
      skippedNote(heap.bytes.utf8Slice(sample.start, headerStart), reading.skipped, adviceFor(settings)),
    );
  const header = readHeaderRows(
    { ...opening, start: headerStart },
    { ...base, delimiter: reading.delimiter },
    settings,
    lineOf,
    note,
  );
  if (!header) return undefined;
  const rows = reading.rows.filter(
    (row) => row.start >= header.bodyStart && row.next <= Math.max(shortEnd, header.bodyStart + 4 * KIB),
  );
  const dialect = {
    ...(reading.hasRowNames
      ? withRowNames(header.dialect, (code, text) => note(headerStart, code, text))
      : withTrailingDelimiter(header.dialect, header.endsEmpty, rows, note)),
    ragged: ragged || undefined,
    ...emptyRows,
  };
  for (const doubt of doubtsAbout(dialect, reading, rows, settings)) note(...doubt);
  const types = typesOf({ ...opening, start: header.bodyStart }, dialect, settings, (code, text) =>
    note(headerStart, code, text),
  );
  if (!types) return undefined;
  const { bodyStart, headerText } = header;
  return {
    dialect: { ...dialect, ...types },
    bodyStart: bodyStart - start,
    bodyLines: lineOf(bodyStart),
    headerText,
    notes,
  };
}

function skippedNote(text: string, rows: number, use: Advice): string {
  const title = describeValue(text.trim());
  if (rows === 1) return `skipped the title ${title}; ${use("skip-lines", "0")} reads it as the header`;
  return `skipped ${counted(text.split("\n").length - 1, "line")} above the table, ${title}; ${use("skip-lines", "N")} overrides this`;
}

/** Adds a first column, `row`. If the header has that name, the header's column keeps it. */
function withRowNames(dialect: Dialect, note: Notify): Dialect {
  const { columns = [] } = dialect;
  let name = "row";
  for (let number = 2; columns.includes(name); number++) name = `row_${number}`;
  note("ROW_NAMES", `each row starts with a name that the header lacks, as R writes them; that column is now ${name}`);
  return { ...dialect, width: columns.length + 1, columns: [name, ...columns], header: undefined };
}

/** Allows for a delimiter at the end of the header only, or of the rows only. */
function withTrailingDelimiter(
  dialect: Dialect,
  headerEndsEmpty: boolean,
  rows: readonly SampleRow[],
  note: NotifyAt,
): Dialect {
  const { width = 0, columns } = dialect;
  const longer = rows.find((row) => row.width === width + 1 && row.endsEmpty);
  const shown = describeValue(dialect.delimiter);
  if (!columns || rows.length === 0 || width < 2) return dialect;
  if (longer === rows[0]) {
    note(
      longer.start,
      "TRAILING_DELIMITER",
      `ignored the ${shown} at the end of each row, since the header has no column after it`,
    );
    return { ...dialect, trailingDelimiter: true };
  }
  if (!headerEndsEmpty || rows[0].width !== width - 1) return dialect;
  note(
    rows[0].start - 1,
    "TRAILING_DELIMITER",
    `ignored the ${shown} at the end of the header, since the rows have no cell after it`,
  );
  return { ...dialect, width: width - 1, columns: columns.slice(0, -1), header: undefined, trailingDelimiter: true };
}
