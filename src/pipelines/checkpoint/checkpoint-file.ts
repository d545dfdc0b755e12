import { closeSync, existsSync, fsyncSync, openSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { DataError } from "../../core/errors/errors.js";
import type { StageReport } from "../../core/runtime/reports.js";
import { isCount } from "../../core/runtime/state.js";
import type { Position } from "../../core/stage/definition.js";
import { isPlainObject } from "../../core/values/fields.js";
import { isDialect } from "../../formats/storage/check-packed.js";
import { LEVELS } from "../../io/compression/options.js";
import { writeAll } from "../../io/descriptors.js";
import { damagedFile, EntryReader, entryOf, signatureOf } from "../../io/entry-file.js";
import { onFile } from "../../io/failures.js";
import { isFileMark } from "../../io/follow/followed-file.js";
import type { SavedFile } from "../../io/follow/log.js";
import { syncFolder } from "../../io/output/atomic-file.js";
import type { OutputState } from "../../io/output/resumable-output.js";
import { isPlace, isPosition, isReport } from "../parallel/stored-checks.js";
import type { StreamPlace } from "../parallel/streamed-parts.js";
import type { RejectsState } from "../run/rejects.js";
import type { Fingerprint } from "./fingerprint.js";

const FORMAT = { name: "checkpoint", version: 3 };

/** All that a run needs to resume at a boundary between parts. */
export interface Saved {
  readonly fingerprint: Fingerprint;
  /** What tells this run's temporary files from any others. */
  readonly tag: string;
  /** The number of the next byte range, what lies before it in its file, and the bytes read in all. */
  readonly range: number;
  readonly position: Position;
  readonly read: number;
  /** Present if that range is a file that is read from its start, and some of it has been processed. */
  readonly within?: StreamPlace;
  /** Present if the run follows its files, which then have no ranges. */
  readonly logs?: ReadonlyMap<string, readonly SavedFile[]>;
  /** When such a run last searched for its files, in milliseconds since 1970. */
  readonly scannedAt?: number;
  /** By path from the checkpoint's folder. */
  readonly outputs: ReadonlyMap<string, OutputState>;
  /** By the ids of `stageIdsOf`. Every stage has an entry, even if it has no state. */
  readonly states: ReadonlyMap<string, unknown>;
  /** Whether any stage but a mergeable one may begin with no state. Only an upgraded checkpoint says so. */
  readonly mayLackStates?: boolean;
  /** The counts of the input, the stages and the outputs, by the same ids. */
  readonly reports: ReadonlyMap<string, StageReport>;
  /** The codes of the warnings so far. */
  readonly warnings?: readonly string[];
  readonly dialects: ReadonlyMap<string, unknown>;
  readonly rejects: RejectsState;
  /** Whether every temporary file is finished, so that all that is left is to put them in place. */
  readonly isComplete: boolean;
}

/** `upgrade` converts a checkpoint of an earlier version. */
export function readCheckpoint(
  folder: string,
  upgrade: (entry: object, version: number) => Saved | undefined,
): Saved | undefined {
  const path = join(folder, FORMAT.name);
  if (!existsSync(path)) return undefined;
  return onFile("read", path, () => {
    const fd = openSync(path, "r");
    try {
      const reader = new EntryReader<Saved>(fd, path, FORMAT);
      const saved = reader.version < FORMAT.version ? upgrade(reader.next(), reader.version) : reader.next();
      if (!saved || !isWellFormed(saved)) throw reader.damaged("is damaged");
      return saved;
    } finally {
      closeSync(fd);
    }
  });
}

export function damagedCheckpoint(folder: string): DataError {
  return damagedFile(FORMAT, join(folder, FORMAT.name), "is damaged");
}

function isWellFormed(saved: Saved): boolean {
  const { fingerprint, tag, range, position, read, within, outputs, states, reports, dialects, rejects } = saved;
  return (
    isPlainObject(fingerprint) &&
    typeof tag === "string" &&
    /^\w+$/.test(tag) &&
    [range, read].every(isCount) &&
    isPosition(position) &&
    (within === undefined || isStreamPlace(within)) &&
    isCount(saved.scannedAt ?? 0) &&
    (saved.logs === undefined ||
      (saved.logs instanceof Map &&
        [...saved.logs.values()].every((files) => Array.isArray(files) && files.every(isSavedFile)))) &&
    outputs instanceof Map &&
    [...outputs.values()].every(isOutputState) &&
    states instanceof Map &&
    reports instanceof Map &&
    [...reports.values()].every(isReport) &&
    Array.isArray(saved.warnings ?? []) &&
    dialects instanceof Map &&
    [...dialects].every(([format, dialect]) => (format === "json" ? isPlainObject : isDialect)(dialect)) &&
    isPlainObject(rejects) &&
    isCount(rejects.count) &&
    (rejects.byBranch === undefined ||
      (rejects.byBranch instanceof Map && [...rejects.byBranch.values()].every(isCount))) &&
    (rejects.count === 0 ? rejects.first === undefined : isFirstReject(rejects.first)) &&
    (saved.isComplete === true ? states.size === 0 : saved.isComplete === false && states.size > 0)
  );
}

function isFirstReject(first: unknown): boolean {
  if (!isPlainObject(first) || !isPlace(first)) return false;
  const { reason, code = "", stage = "", branch = "", file = "" } = first;
  return [reason, code, stage, branch, file].every((text) => typeof text === "string");
}

function isStreamPlace(place: unknown): boolean {
  if (!isPlainObject(place) || !isCount(place.offset)) return false;
  const { header } = place;
  return header === undefined || (isPlainObject(header) && (!("dialect" in header) || isDialect(header.dialect)));
}

function isSavedFile(file: SavedFile): boolean {
  return isStreamPlace(file) && isFileMark(file) && isPosition(file.position);
}

function isOutputState(state: unknown): boolean {
  if (!isPlainObject(state) || !isCount(state.length)) return false;
  return state.gzip === undefined || isGzipState(state.gzip);
}

function isGzipState(state: unknown): boolean {
  if (!isPlainObject(state)) return false;
  const { pending, history, crc, size, level = 0 } = state;
  return (
    [pending, history].every((bytes) => bytes instanceof Uint8Array) &&
    [crc, size, level].every(isCount) &&
    Number(crc) < 2 ** 32 &&
    Number(level) <= LEVELS.gzip.max
  );
}

/** Replaces the checkpoint in one step, so that a crash leaves the old one or the new. */
export async function writeCheckpoint(folder: string, saved: Saved): Promise<void> {
  const path = join(folder, FORMAT.name);
  const bytes = Buffer.concat([signatureOf(FORMAT), ...entryOf(saved)]);
  onFile("write", path, () => {
    const fd = openSync(`${path}.new`, "w");
    try {
      writeAll(fd, bytes);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(`${path}.new`, path);
  });
  await syncFolder(folder);
}

export function removeCheckpoint(folder: string): void {
  for (const name of [FORMAT.name, `${FORMAT.name}.new`]) rmSync(join(folder, name), { force: true });
}
