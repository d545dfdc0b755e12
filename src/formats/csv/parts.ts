import { MillraceError } from "../../core/errors/errors.js";
import type { RunSettings } from "../../core/runtime/run.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { Arena } from "../../kernels/arena.js";
import { LF, SPACE } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { BASIC_ROW, END } from "../../kernels/layout.js";
import { copyBytes } from "../../kernels/scratch.js";
import { afterLf } from "../reading/boundaries.js";
import { WINDOW } from "../reading/window-reader.js";
import type { TableFormat } from "./dialect.js";
import { quoteOf, storeDialect } from "./dialect.js";
import type { TableLayout } from "./layout.js";
import { detectLayout } from "./layout.js";
import type { TableSettings } from "./options.js";
import { afterLines, footerStart, scanRows } from "./rows.js";
import { INFERENCE_BYTES } from "./table-types.js";

/** A guessed start of a part must be followed by this many regular rows, or by as many as the bytes hold. */
const ROWS_TO_CHECK = 4;
const MAX_GUESSES = 64;
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/** The options of a table's reader, with the run's settings for those that it was not given. */
export function withRunSettings(options: TableSettings, run: RunSettings): TableSettings {
  return {
    ...options,
    isOtherFile: run.isOtherFile,
    lineEnding: options.lineEnding ?? (run.lineEnding as TableSettings["lineEnding"]),
    types: options.types ?? run.types,
    zone: options.zone ?? run.zone,
    decimalComma: options.decimalComma || (run.decimalComma ?? false),
    null: options.null.length > 0 ? options.null : [...(run.null ?? [])],
  };
}

/** What each part of a file inherits. It returns `undefined` if the header cannot be read, and the file is then one part. */
export function readTableHeader(
  file: SeekableFile,
  format: TableFormat,
  settings: TableSettings,
): TableLayout | undefined {
  const bodyEnd = settings.skipFooter ? findFooter(file, settings.skipFooter) : file.size;
  const arena = new Arena();
  try {
    for (let length = WINDOW; bodyEnd !== undefined && length <= 2 * INFERENCE_BYTES; length *= 2) {
      arena.reset();
      const bytes = file.read(0, Math.min(length, bodyEnd));
      const isAll = bytes.length === bodyEnd;
      const base = arena.allocate(bytes.length + 1);
      copyBytes(bytes, heap.bytes, base);
      let end = base + bytes.length;
      if (isAll && bytes.at(-1) !== LF) heap.bytes[end++] = LF;
      const mark = bytes.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
      const start = afterLines(base + mark, end, settings.skipLines ?? 0);
      const layout = start && detectLayout({ start, end, isAll, arena }, format, settings);
      if (layout) return { ...layout, bodyStart: start - base + layout.bodyStart, bodyEnd };
      if (isAll) break;
    }
    return undefined;
  } catch (error) {
    // The reader will raise this error too, and reports it with its place.
    if (error instanceof MillraceError) return undefined;
    throw error;
  } finally {
    arena.free();
  }
}

function findFooter(file: SeekableFile, lines: number): number | undefined {
  const from = Math.max(0, file.size - WINDOW);
  const start = footerStart(Buffer.concat([file.read(from, WINDOW), Buffer.of(LF)]), lines);
  return start > 0 ? from + start : undefined;
}

/**
 * Guesses where the first row starts in bytes from the middle of a file. An LF may lie within quotes, so it takes the
 * first after which the rows are regular. A wrong guess is detected when the previous part does not end between rows.
 */
export function firstRowIn(bytes: Buffer, { dialect }: TableLayout): number {
  const first = afterLf(bytes);
  const quote = quoteOf(dialect);
  if (first < 0) return first;
  // The last part must hold the last row, to see whether that is a footer.
  const delimiter = dialect.delimiter.charCodeAt(0);
  if (bytes.subarray(first).every((byte) => byte <= SPACE || byte === delimiter)) return -1;
  if (quote === "" || !bytes.includes(quote)) return first;
  const arena = new Arena();
  const base = arena.allocate(bytes.length);
  copyBytes(bytes, heap.bytes, base);
  const stored = storeDialect(dialect, arena);
  const table = arena.allocate(ROWS_TO_CHECK * BASIC_ROW * 4);
  let found = first;
  for (let guess = 0, at = first; guess < MAX_GUESSES && at > 0; guess++, at = bytes.indexOf(LF, at) + 1) {
    const { count, next, unusual } = scanRows(base + at, base + bytes.length, stored, table, ROWS_TO_CHECK);
    // A row that starts within a quoted cell has that cell's closing quote as a stray one.
    const text = heap.bytes.latin1Slice(base + at, count > 0 ? heap.words[(table >> 2) + END] : next);
    if (unusual || count === 0 || text.split(quote).length % 2 === 0) continue;
    found = at;
    break;
  }
  arena.free();
  return found;
}
