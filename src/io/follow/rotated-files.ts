import { closeSync, fstatSync, openSync, readdirSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, parse } from "node:path";
import type { Batch } from "../../core/batch/batch.js";
import { asBytes } from "../../core/batch/bytes.js";
import { codeOf } from "../../core/errors/errors.js";
import { startChain } from "../../core/runtime/chain.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import { Run } from "../../core/runtime/run.js";
import { compressionBySuffix, uncompressedName } from "../compression/kinds.js";
import { writeAll } from "../descriptors.js";
import { Decoder, decoding } from "../encoding/decoder.js";
import { BINARY } from "../encoding/encodings.js";
import { ioFailure, onFile, tolerate } from "../failures.js";
import { readRangeInto } from "../input/input-file.js";
import { openTemporaryFile } from "../spill/spill-file.js";
import type { FileMark } from "./followed-file.js";
import { FollowedFile, identityOf, SAMPLE } from "./followed-file.js";

/** A regular file in a log's folder. */
export interface Found extends Omit<FileMark, "offset" | "checksum"> {
  readonly path: string;
}

/** What rotation adds to a log's name: `.1`, `-20260131`, `.2.gz`, `.old`. */
const ROTATION_SUFFIX = /^[-._](?:\d[-._\dT]*|old)$/;
/** What it may put before the extension instead. `app-1.log` is more likely to be another program's log. */
const ROTATION_INFIX = /^(?:\.\d+|[-._]\d{4}-?\d\d-?\d\d[-._\dT]*)$/;

/** Whether a file is named as rotation would name an earlier file of a log. */
function isRotatedName(name: string, log: string): boolean {
  const plain = uncompressedName(name);
  if (plain.startsWith(log) && ROTATION_SUFFIX.test(plain.slice(log.length))) return true;
  const { name: stem, ext } = parse(log);
  return plain.startsWith(stem) && plain.endsWith(ext) && ROTATION_INFIX.test(plain.slice(stem.length, -ext.length));
}

/** The paths of the logs that a file may have been rotated from, going by its name. */
export function rotatedFrom(path: string): string[] {
  const name = basename(path);
  const stems = Array.from(name.matchAll(/[-._]/g), ({ index }) => name.slice(0, index));
  const logs = stems.flatMap((stem) => [stem, stem + parse(name).ext]).filter((log) => isRotatedName(name, log));
  return logs.map((log) => join(dirname(path), log));
}

/** The regular file at a path, if there is one. */
export function findFile(path: string): Found | undefined {
  const stats = tolerate(() => statSync(path, { bigint: true, throwIfNoEntry: false }));
  return stats?.isFile() ? { path, ...identityOf(stats) } : undefined;
}

/** Whether two looks at a file may be at the same one. A file keeps both of these when it is renamed. */
export function isSameInode(a: Omit<Found, "path">, b: Omit<Found, "path">): boolean {
  return a.inode === b.inode && (a.created ?? b.created) === (b.created ?? a.created);
}

/** The files in a log's folder. With `onlyRotated`, those that are named as its rotated files are, oldest first. */
export function filesBeside(log: string, onlyRotated: boolean): Found[] {
  const real = tolerate(() => realpathSync(log)) ?? log;
  const [folder, base] = [dirname(real), basename(real)];
  const list = (): string[] =>
    (tolerate(() => readdirSync(folder)) ?? []).filter((name) => !onlyRotated || isRotatedName(name, base));
  const names = list();
  // While a file is being compressed, both forms of it exist.
  const isPartial = (name: string): boolean => !!compressionBySuffix(name) && names.includes(uncompressedName(name));
  const files = names.flatMap((name) => (!isPartial(name) && findFile(join(folder, name))) || []);
  // A file that was renamed after the listing would be missed.
  if (onlyRotated && names.join() !== list().join()) return filesBeside(log, true);
  // Of numbered files with one time, the higher number is the older.
  const numberOf = ({ path }: Found): number => Number(/\.(\d{1,4})(?:\.[a-z]\w+)*$/.exec(path)?.[1] ?? 0);
  return files.sort(
    (a, b) => Number(a.modified - b.modified) || numberOf(b) - numberOf(a) || (a.path < b.path ? -1 : 1),
  );
}

/**
 * Whether a new file with a rotated name is a copy of one that is being read. Two real rotations may have the same
 * content too, but their names differ only in digits. If the earlier file has no rotated name to compare, the new one
 * counts as a copy only if it has at least `SAMPLE` bytes, since short logs are often identical.
 */
export function isBackup(file: FollowedFile, earlier: FollowedFile, log: string): boolean {
  if (file.path === log || file.measure() === 0 || !earlier.beginsWith(file)) return false;
  const pattern = (path: string): string => uncompressedName(basename(path)).replace(/\d+/g, "#");
  const renamed = filesBeside(log, true).find((found) => isSameInode(found, earlier.mark));
  return renamed ? pattern(renamed.path) !== pattern(file.path) : file.measure() >= SAMPLE;
}

/**
 * Opens a file that has been found, or gives nothing if it has been moved since. A compressed file is inflated into a
 * temporary one, so that it can be read at any offset.
 */
export async function openFound({ path, inode }: Found, run: Run): Promise<FollowedFile | undefined> {
  let fd: number;
  try {
    fd = openSync(path, "r");
  } catch (cause) {
    if (codeOf(cause) === "ENOENT") return undefined;
    throw ioFailure(cause, "read", path);
  }
  const stats = fstatSync(fd, { bigint: true });
  if (stats.ino === inode && !compressionBySuffix(path)) return new FollowedFile(path, fd);
  try {
    return stats.ino === inode ? new FollowedFile(path, await inflatedCopy(fd, path, run), stats) : undefined;
  } finally {
    closeSync(fd);
  }
}

async function inflatedCopy(fd: number, path: string, parent: Run): Promise<number> {
  const run = new Run({}, parent.onNote);
  const copy = openTemporaryFile();
  const write = (batch: Batch<unknown>): undefined =>
    void onFile("write temporary data", path, () =>
      writeAll(copy, Buffer.from(asBytes(batch).bytes.toString(), "latin1")),
    );
  const inflater = decoding((context) => new Decoder({ encoding: BINARY, keepCr: true }, context), "decompress");
  await run
    .complete(async () => {
      const { head } = startChain([inflater], { ...NOWHERE, push: write }, run);
      await readRangeInto({ fd, origin: { file: path } }, head, run);
      await head.end();
    })
    .catch((error) => {
      closeSync(copy);
      throw error;
    });
  return copy;
}
