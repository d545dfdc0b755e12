import { closeSync, constants, createReadStream, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { Bytes, NO_BYTES, type Origin } from "../../core/batch/bytes.js";
import { IoError } from "../../core/errors/errors.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import { isUrl, withoutSecrets } from "../../core/options/urls.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { readLater } from "../descriptors.js";
import { ioFailure, onFile } from "../failures.js";
import { Download } from "../http/download.js";
import type { DownloadOptions } from "../http/options.js";
import { filesOf } from "./folders.js";
import { isPattern, STANDARD_STREAM } from "./globs.js";
import type { InputStream } from "./pipe.js";
import { fromReadable, Pipe } from "./pipe.js";

const BLOCK = 256 * KIB;
const LARGEST_BLOCK = MIB;
const FIRST_BLOCK = 16 * KIB;
/** A read that takes this long came from a slow disk, so the next few are asynchronous. */
const SLOW_READ_MS = 10;
const READS_AFTER_SLOW = 64;

/** A byte range of an open file. With no `start` it begins at the descriptor's current position. */
export interface Range {
  readonly fd: number;
  readonly origin: Origin;
  readonly start?: number;
  readonly end?: number;
  /** Whether the caller will tell the reader that the file has ended. Otherwise the end of the range does. */
  readonly keepOpen?: boolean;
}

export type InputStats = Pick<Stats, "isFile" | "isFIFO" | "size" | "mtimeMs" | "dev" | "ino">;

/** Nothing is known of a URL until it is read. */
const URL_STATS: InputStats = { isFile: () => false, isFIFO: () => false, size: 0, mtimeMs: 0, dev: -1, ino: -1 };

/** An input's name for messages and records. That of a URL has no credentials and no query. */
export function nameOf(path: string): string {
  return path === STANDARD_STREAM ? "stdin" : withoutSecrets(path);
}

/** Looks at an input without reading it, so that a missing one fails the run before any work is done. */
export function inspect(path: string): InputStats {
  if (isUrl(path)) return URL_STATS;
  if (isPattern(path) && isAbsent(path)) {
    throw new IoError("ENOENT", "cannot read: no file has this name or matches it", { file: path });
  }
  const stats = onFile("read", nameOf(path), () => (path === STANDARD_STREAM ? fstatSync(0) : statSync(path)));
  if (stats.isDirectory() && filesOf(path)[0] === path) {
    const hint = "Names that begin with _ or . are left out.";
    throw new IoError("EISDIR", "cannot read: it is a folder with no files", { file: path, hint });
  }
  if (stats.isDirectory()) throw ioFailure({ code: "EISDIR" }, "read", nameOf(path));
  return stats;
}

/** This avoids `throwIfNoEntry`, which in later versions of Node also hides that a part of the path is not a folder. */
function isAbsent(path: string): boolean {
  try {
    statSync(path);
    return false;
  } catch (error) {
    return error instanceof Error && "code" in error && error.code === "ENOENT";
  }
}

/** Pushes a whole file, pipe, device or download. */
export async function readFileInto(
  path: string,
  consumer: BatchConsumer,
  run: Run,
  download?: DownloadOptions,
): Promise<void> {
  const origin = { file: nameOf(path) };
  const stream = openStream(path, download);
  if (stream) return readStreamInto(stream, origin, consumer, run);
  if (path === STANDARD_STREAM) return readRangeInto({ fd: 0, origin }, consumer, run);
  const fd = onFile("read", path, () => openSync(path, "r"));
  try {
    await readRangeInto({ fd, origin: { ...origin, offset: 0 } }, consumer, run);
  } finally {
    closeSync(fd);
  }
  // Empty files have no block to pause after, and there may be thousands.
  await run.yieldIfDue();
}

let ownsStandardInput = false;

/** Says that nothing else in this process reads `process.stdin`, so that its descriptor may be read directly. */
export function claimStandardInput(): void {
  ownsStandardInput = true;
}

/** Opens an input as a stream, unless it is a regular file. */
export function openStream(path: string, download?: DownloadOptions): InputStream | undefined {
  if (isUrl(path)) return new Download(path, download);
  const stats = inspect(path);
  if (stats.isFile()) return undefined;
  if (path === STANDARD_STREAM || path === "/dev/stdin") {
    return ownsStandardInput && stats.isFIFO() ? new Pipe(0) : fromReadable(process.stdin);
  }
  if (!stats.isFIFO()) return fromReadable(createReadStream(path, { highWaterMark: BLOCK }));
  // A blocking open would occupy a thread, and could not be aborted.
  return new Pipe(onFile("read", path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK)));
}

/** Reads directly into the reader's buffer if it offers one. For cached files a synchronous read is faster than the thread pool. */
export async function readRangeInto(
  { fd, origin, start, end, keepOpen }: Range,
  consumer: BatchConsumer,
  run: Run,
): Promise<void> {
  let own: Buffer | undefined;
  let position = start ?? null;
  let left = end === undefined ? Number.POSITIVE_INFINITY : end - (start ?? 0);
  let slowReads = 0;
  while (left > 0 && !consumer.done) {
    let room = consumer.inputBuffer?.();
    if (!room) {
      // Where a range begins in the middle of a file, the reader offers its own memory after the first read.
      // Otherwise the blocks grow, so that an inflater seldom has to wait for the next.
      const size = own ? Math.min(own.length * 2, LARGEST_BLOCK) : origin.midway ? FIRST_BLOCK : BLOCK;
      own = own?.length === size ? own : Buffer.allocUnsafeSlow(size);
      room = own;
    }
    if (room.length > left) room = room.subarray(0, left);
    let length: number;
    try {
      const before = Date.now();
      length = slowReads-- > 0 ? await readLater(fd, room, position) : readSync(fd, room, 0, room.length, position);
      if (Date.now() - before > SLOW_READ_MS) slowReads = READS_AFTER_SLOW;
    } catch (cause) {
      throw ioFailure(cause, "read", origin.file ?? "");
    }
    if (length === 0) break;
    left -= length;
    if (position !== null) position += length;
    run.input.progress.read += length;
    const pending = consumer.push(new Bytes(room.subarray(0, length), origin));
    if (pending) await pending;
    const turn = run.yieldIfDue();
    if (turn) await turn;
  }
  if (!consumer.done && !keepOpen) await consumer.push(new Bytes(NO_BYTES, origin, true));
}

/** The origin of a stream's bytes, with the charset that its server has named. */
export function withCharset(origin: Origin, stream: InputStream | undefined): Origin {
  const charset = stream?.served?.charset;
  return charset === origin.charset ? origin : { ...origin, charset };
}

export async function readStreamInto(
  stream: InputStream,
  origin: Origin,
  consumer: BatchConsumer,
  run: Run,
): Promise<void> {
  const fail = (cause: unknown): never => {
    throw ioFailure(cause, "read", origin.file ?? "");
  };
  stream.sendNotesTo?.((message) => run.note("RETRYING", message));
  const forget = run.onClose(() => stream.close());
  try {
    for (let labelled: Origin | undefined; !consumer.done; ) {
      const bytes = await run.wait(stream.next().catch(fail));
      labelled ??= withCharset(origin, stream);
      if (!bytes) return await consumer.push(new Bytes(NO_BYTES, labelled, true));
      run.input.progress.read += bytes.length;
      await consumer.push(new Bytes(bytes, labelled));
      await run.yieldIfDue();
    }
  } finally {
    forget();
    stream.close();
  }
}
