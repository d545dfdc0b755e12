import { isPlainObject } from "../../core/values/fields.js";
import { BASIC_ROW, END, START } from "../../kernels/layout.js";

// Checks on what is read from checkpoints and shards. A valid CRC shows only that an entry is as it was written.

type Check = (value: unknown) => boolean;

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && Number(value) >= 0;
}

/** Unlike `every`, this does not skip the holes of a sparse array, and so it stops at the first. */
export function isListOf(list: unknown, isItem: Check): list is unknown[] {
  return Array.isArray(list) && list.findIndex((item) => !isItem(item)) < 0;
}

export function isPosition(position: unknown): boolean {
  if (!isPlainObject(position)) return false;
  const { lines, records, emptyRows = 0 } = position;
  return [lines, records, emptyRows].every(isCount);
}

export function isReport(report: unknown): boolean {
  if (!isPlainObject(report)) return false;
  return [report.recordsIn, report.recordsOut, report.rejected, report.bytesIn, report.bytesOut].every(isCount);
}

/** Whether an entry is a `Frame` of a part that ran through this many stages. */
export function isFrame(entry: object, stages: number): boolean {
  if ("bytes" in entry) return entry.bytes instanceof Uint8Array;
  if ("records" in entry) return isPacked(entry.records);
  if ("bad" in entry) return isBadFrame(entry.bad);
  if ("note" in entry) return typeof entry.note === "string";
  if (!("end" in entry && isPlainObject(entry.end) && isPosition(entry.end))) return false;
  const { reports, states } = entry.end;
  return isListOf(reports, isReport) && reports.length === stages && Array.isArray(states) && states.length === stages;
}

function isBadFrame(bad: unknown): boolean {
  if (!isPlainObject(bad) || !isPlainObject(bad.details)) return false;
  const { line = 0, column = 0, record = 0, stage = "", hint = "" } = bad.details;
  return (
    [bad.code, bad.reason, stage, hint].every((text) => typeof text === "string") &&
    [line, column, record].every(isCount) &&
    isOriginal(bad.original) &&
    typeof bad.truncated === "boolean"
  );
}

function isOriginal(text: unknown): boolean {
  return text === undefined || typeof text === "string" || text instanceof Uint8Array;
}

function isPacked(packed: unknown): boolean {
  if (!isPlainObject(packed)) return false;
  const { records, lines, numbers, originals, opens, closes, file = "" } = packed;
  if (!(isPlainObject(records) && lines instanceof Float64Array && numbers instanceof Float64Array)) return false;
  const count = lines.length;
  const hasOneForEach = (list: unknown): list is unknown[] => Array.isArray(list) && list.length === count;
  return (
    numbers.length === count &&
    [opens, closes].every((flag) => typeof flag === "boolean") &&
    typeof file === "string" &&
    (originals === undefined || (hasOneForEach(originals) && originals.every(isOriginal))) &&
    ("values" in records ? hasOneForEach(records.values) : areSpans(records, count))
  );
}

/** The kernels trust a table's offsets, so each must lie within the bytes. */
function areSpans({ format, bytes, table }: Record<string, unknown>, count: number): boolean {
  if (!(typeof format === "string" && bytes instanceof Uint8Array && table instanceof Int32Array)) return false;
  const stride = table.length / count;
  if (!Number.isInteger(stride) || stride < BASIC_ROW) return false;
  for (let row = 0; row < table.length; row += stride) {
    const [start, end] = [table[row + START], table[row + END]];
    if (start < 0 || start > end || end > bytes.length) return false;
    for (let mark = row + BASIC_ROW; mark < row + stride; mark++)
      if (table[mark] < 0 || table[mark] > bytes.length + 1) return false;
  }
  return true;
}
