import { isCount } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import { isOriginal, isPacked } from "../../formats/storage/check-packed.js";

// Checks on what is read from checkpoints and shards. A valid CRC shows only that an entry is as it was written.

export function isPosition(position: unknown): boolean {
  if (!isPlainObject(position)) return false;
  const { lines, records, emptyRows = 0 } = position;
  return [lines, records, emptyRows].every(isCount);
}

export function isReport(report: unknown): boolean {
  if (!isPlainObject(report)) return false;
  return [report.recordsIn, report.recordsOut, report.rejected, report.bytesIn, report.bytesOut].every(isCount);
}

/** Whether an entry is a `Frame` other than a summary. */
export function isFrame(entry: object): boolean {
  if ("bytes" in entry) return entry.bytes instanceof Uint8Array;
  if ("records" in entry) return isPacked(entry.records);
  if ("bad" in entry) return isBadFrame(entry.bad);
  return "note" in entry && typeof entry.note === "string" && isPlace("place" in entry ? entry.place : undefined);
}

export function isPlace(place: unknown = {}): boolean {
  return isPlainObject(place) && [place.line, place.column, place.record].every((at) => isCount(at ?? 0));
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
