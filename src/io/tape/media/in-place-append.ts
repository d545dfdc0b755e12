import { closeSync, ftruncateSync, openSync, readSync, type Stats, statSync, writeSync } from "node:fs";
import { dirname } from "node:path";
import { IoError, UsageError } from "../../../core/errors/errors.js";
import { KIB, MIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Pending } from "../../../core/runtime/pending.js";
import type { Run } from "../../../core/runtime/run.js";
import { readLater, syncLater } from "../../descriptors.js";
import { ioFailure, onFile } from "../../failures.js";
import { trueTarget } from "../../output/atomic-file.js";
import { beforeExit } from "../../process/exit-hooks.js";
import { SpillFile } from "../../spill/spill-file.js";
import { ByteReader } from "./byte-reader.js";
import type { ImageOutput } from "./image.js";
import { APPEND_MARKER } from "./medium.js";

/** A signal can interrupt a write only between pages. */
const PAGE = 4 * KIB;
/** Only tape marks and padding follow the last file. Beyond this length a rollback restores them as zeros. */
const MAX_SAVED_TAIL = 16 * MIB;

export interface AppendTarget {
  readonly path: string;
  /** The file's status when it was read. */
  readonly stats: Stats;
  /** Where the last file ends and the terminator begins. */
  readonly offset: number;
  /** The bytes that stop a reader: a second tape mark, or the two zero blocks of a tar archive. */
  readonly terminator: Buffer;
}

/**
 * Appends to an image or archive without copying it. No byte before `offset` is ever written, and the terminator stays
 * in place until the commit, so a reader sees either the old files or all of the new one, even after a crash.
 *
 * 1. `write` spools the new bytes to an unlinked file. The image is untouched, so it may also be the pipeline's input.
 * 2. `end` copies them into the image and syncs it, except for the first few bytes, whose place holds the terminator
 *    and `APPEND_MARKER`. The marker tells a later append that what follows it can be discarded.
 * 3. `commit` writes those first bytes.
 *
 * Writes to the image are synchronous, so that none can land after a rollback in a signal handler.
 */
export class InPlaceAppend implements ByteWriter, ImageOutput {
  readonly done = false;
  readonly writer: ByteWriter = this;
  private readonly fd: number;
  private readonly spool: SpillFile;
  private readonly buffer = Buffer.allocUnsafeSlow(MIB);
  private buffered = 0;
  /** The first new bytes, which the commit writes. */
  private readonly head: Buffer;
  /** Set while the image holds uncommitted bytes. */
  private rollBack: (() => void) | undefined;

  constructor(
    private readonly target: AppendTarget,
    private readonly run: Run,
  ) {
    const { path, terminator } = target;
    const realPath = trueTarget(path);
    if (run.outputs.targets.has(realPath)) throw sameOutput(path);
    run.outputs.targets.add(realPath);
    this.head = Buffer.alloc(terminator.length + APPEND_MARKER.length);
    this.fd = onFile("write", path, () => openSync(path, "r+"));
    const cancelHook = beforeExit(() => this.rollBack?.());
    run.onClose(() => {
      cancelHook();
      try {
        this.rollBack?.();
      } finally {
        closeSync(this.fd);
      }
    });
    this.spool = new SpillFile(dirname(realPath), run);
  }

  write(bytes: Buffer): Pending {
    if (this.buffered + bytes.length > this.buffer.length) this.flush();
    if (bytes.length > this.buffer.length) this.spool.append(bytes);
    else this.buffered += bytes.copy(this.buffer, this.buffered);
    return undefined;
  }

  async end(): Promise<void> {
    const { spool, head, buffer, fd } = this;
    const { path, offset, terminator } = this.target;
    this.flush();
    this.checkUnchanged();
    const guard = Buffer.concat([terminator, APPEND_MARKER]);
    this.rollBack = onFile("read", path, () => this.prepareRollBack(guard));
    this.writeAt(guard, offset);
    onFile("write", path, () => ftruncateSync(fd, offset + guard.length));
    spool.read(head.subarray(0, spool.size), 0);
    for (let at = head.length; at < spool.size; at += buffer.length) {
      const chunk = buffer.subarray(0, spool.size - at);
      spool.read(chunk, at);
      this.writeAt(chunk, offset + at);
      await this.run.yieldIfDue();
    }
    spool.close();
    await this.sync();
  }

  async readBack(): Promise<ByteReader> {
    const { head, fd } = this;
    const { path, offset } = this.target;
    let at = 0;
    return new ByteReader(async (into) => {
      const length =
        at < head.length
          ? head.copy(into, 0, at)
          : await readLater(fd, into, offset + at).catch((cause) => Promise.reject(ioFailure(cause, "read", path)));
      at += length;
      return length;
    });
  }

  async commit(): Promise<void> {
    const { head, spool, fd } = this;
    const { path, offset } = this.target;
    // If the bytes span two pages, the page in which the terminator begins is written last.
    const inFirstPage = PAGE - (offset % PAGE);
    this.writeAt(head.subarray(inFirstPage), offset + inFirstPage);
    this.writeAt(head.subarray(0, inFirstPage), offset);
    this.rollBack = undefined;
    if (spool.size < head.length) onFile("write", path, () => ftruncateSync(fd, offset + spool.size));
    await this.sync();
  }

  private checkUnchanged(): void {
    const { path, stats } = this.target;
    const now = onFile("write", path, () => statSync(path));
    if (now.ino === stats.ino && now.size === stats.size && now.mtimeMs === stats.mtimeMs) return;
    throw new IoError("INPUT_CHANGED", "another program changed the file during the append", {
      file: path,
      hint: "Nothing was added. Run the command again.",
    });
  }

  /** Returns a function that restores the end of the image, less the remains of any earlier unfinished append. */
  private prepareRollBack(guard: Buffer): () => void {
    const { path, offset, stats, terminator } = this.target;
    const saved = Buffer.alloc(Math.min(stats.size - offset, MAX_SAVED_TAIL));
    readSync(this.fd, saved, 0, saved.length, offset);
    const wasUnfinished = saved.subarray(0, guard.length).equals(guard);
    const [tail, size] = wasUnfinished ? [terminator, offset + terminator.length] : [saved, stats.size];
    return () => {
      this.rollBack = undefined;
      onFile("write", path, () => ftruncateSync(this.fd, offset + Math.min(tail.length, terminator.length)));
      this.writeAt(tail, offset);
      onFile("write", path, () => ftruncateSync(this.fd, size));
    };
  }

  private flush(): void {
    this.spool.append(this.buffer.subarray(0, this.buffered));
    this.buffered = 0;
  }

  private writeAt(bytes: Buffer, position: number): void {
    onFile("write", this.target.path, () => {
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.fd, bytes, done, bytes.length - done, position + done);
    });
  }

  private sync(): Promise<void> {
    return syncLater(this.fd).catch((cause) => Promise.reject(ioFailure(cause, "write", this.target.path)));
  }
}

export function sameOutput(file: string): UsageError {
  return new UsageError("SAME_OUTPUT", "two outputs have this path", { file, hint: "Give each its own file." });
}
