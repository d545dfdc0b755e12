import { DataError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import type { Advice } from "../../core/options/advice.js";
import { formatSize } from "../../core/options/sizes.js";
import { heap } from "../../kernels/instance.js";
import type { TableFormat } from "./dialect.js";

// What the reader says of rows that are bad, or that may not mean what they seem to.

const BYTE_ORDER_MARK = "\ufeff";
const WINDOWS_PATH = /\b[A-Za-z]:\\(?:[^\t\n\\]+\\){0,8}[tnr]/;

export function quoteNotClosed(): DataError {
  const hint =
    "Close it, and write a quote within a cell as two. If quotes are ordinary text, use parse-csv --quote none.";
  return new DataError("BAD_CSV", "a quote is opened and never closed", { hint });
}

export function quoteTooLong(maxRecord: number): DataError {
  return new DataError("RECORD_TOO_LONG", `a quote is opened and not closed within ${formatSize(maxRecord)}`, {
    hint: "Close it, or use parse-csv --quote none if quotes are ordinary text. If the cell is that long, raise --max-record.",
  });
}

export function joinedFiles(): DataError {
  return new DataError("BAD_CSV", "a byte order mark and the header occur again here, as in files joined by cat", {
    hint: "Name the files one by one instead of joining them, or set this row aside with --rejects.",
  });
}

export function joinedFilesNote(row: string, header: string | undefined): string | undefined {
  const advice = "if files were joined by cat, name them one by one instead";
  if (row === header) return `the header occurs again as a row of data; ${advice}`;
  return row[0] === BYTE_ORDER_MARK ? `a row starts with a byte order mark; ${advice}` : undefined;
}

/** A note if some bytes of TSV in kernel memory have a Windows path whose backslashes would be read as escapes. */
export function escapedPathNote(start: number, end: number, use: Advice): string | undefined {
  return heap.bytes.subarray(start, end).includes(":\\") && WINDOWS_PATH.test(heap.bytes.latin1Slice(start, end))
    ? `\\t, \\n and \\r are read as escapes, also in what looks like a path; to keep them, use ${use("escapes", false)}`
    : undefined;
}

export function wrongWidth(
  count: number,
  row: string,
  isFirstRow: boolean,
  { format, width, hasHeader }: { format: TableFormat; width?: number; hasHeader: boolean },
): DataError {
  const stage = `parse-${format}`;
  let hint = `Read such rows with ${stage} --ragged, or set them aside with --rejects. For lines above or below the table, use --skip-lines N or --skip-footer N; for another separator, --delimiter.`;
  if (row[0] === BYTE_ORDER_MARK)
    hint = "It starts with a byte order mark. If files were joined by cat, name them one by one instead.";
  else if (row.startsWith("```"))
    hint = `It is the end of a Markdown code block. Leave out its fences with ${stage} --skip-lines 1 --skip-footer 1.`;
  else if (row[0] === "#") hint = `If it is a comment, use ${stage} --comment '#'. To read it as a row, use --ragged.`;
  else if (format === "tsv" && /(?:^|\t)"/.test(row))
    hint = `If cells are in quotes, as a spreadsheet writes them, use --from csv. ${hint}`;
  else if (format === "csv" && /(?:^|[,;|])\s*'.*'/.test(row))
    hint = `If cells are in single quotes, use ${stage} --quote "'". ${hint}`;
  if (isFirstRow && hasHeader && count - 1 === width) {
    hint += ` If the first column has no name, as in R's write.table, --ragged would shift the names: use --no-header --skip-lines 1.`;
  }
  const reason = `the row has ${counted(count, "cell")}, but the ${hasHeader ? "header" : "first row"} has ${width}`;
  return new DataError("BAD_CSV", reason, { hint });
}
