import { BadRecord, valueAsText } from "../../core/batch/bad-record.js";
import { DataError, type ErrorDetails, type Place } from "../../core/errors/errors.js";
import { isNoteCode } from "../../core/notes/codes.js";
import type { Note } from "../../core/notes/note.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { Position } from "../../core/stage/definition.js";
import type { Packed } from "../../formats/storage/packing.js";
import { digest } from "../../io/digest.js";
import { ownCopy } from "../../kernels/scratch.js";

/**
 * A part's output, in order, as plain data. Lines and records are counted from the part's start, since its runner does
 * not know what precedes it. Shard files store these, with the summary by stage id, so a change here is a new version of their format.
 */
export type Frame =
  | { readonly bytes: Uint8Array }
  | { readonly records: Packed }
  | { readonly bad: BadFrame }
  | NoteFrame
  | { readonly end: Summary };

export interface Summary extends Position {
  readonly reports: readonly StageReport[];
  /** What each stage's `save` gave. */
  readonly states: readonly unknown[];
}

/** A digest for each stage of a part's prefix, of what it assumed from the start of the input. All have one length. */
export type Assumed = readonly string[];

export const NOTHING_ASSUMED = "-".repeat(64);

export function digestOfAssumptions(assumptions: unknown): string {
  return digest(JSON.stringify([assumptions]));
}

/** What a part gave. */
export interface PartResult {
  readonly frames: Iterable<Frame>;
  readonly assumed?: Assumed;
}

/** Shards from before notes had codes have only the text. */
interface NoteFrame {
  readonly note: string;
  readonly code?: string;
  readonly place?: Place;
}

/** Rebuilds a note. Its file is given the name that it has here, since a shard may have been made in another folder. */
export function noteOf({ note: message, code, place }: NoteFrame, file: string): Note {
  return { code: isNoteCode(code) ? code : "CLUSTER", message, place: place && { ...place, file } };
}

interface BadFrame {
  readonly code: string;
  readonly reason: string;
  readonly details: ErrorDetails;
  readonly original?: Uint8Array | string;
  readonly truncated: boolean;
}

export function badFrame(bad: BadRecord): BadFrame {
  const { error, truncated } = bad;
  const { code, reason, stage, line, column, record, hint } = error;
  const original = bad.original ?? valueAsText(bad);
  const own = original instanceof Uint8Array ? ownCopy(original) : original;
  return { code, reason, details: { stage, line, column, record, hint }, original: own, truncated };
}

/** Rebuilds a bad record, with its line and number in the file. */
export function badRecordOf(
  { code, reason, details, original, truncated }: BadFrame,
  file: string,
  before: Position,
): BadRecord {
  const { line, record } = details;
  const place = { file, line: line && line + before.lines, record: record && record + before.records };
  return new BadRecord(new DataError(code, reason, { ...details, ...place }), original, undefined, truncated);
}

/** The records with their lines and numbers counted from the start of the file. */
export function placed(packed: Packed, file: string, before: Position): Packed {
  const lines = packed.lines.map((line) => line && line + before.lines);
  const numbers = packed.numbers.map((record) => record && record + before.records);
  return { ...packed, file: packed.file && file, lines, numbers };
}
