import { MIB } from "../../core/options/sizes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import type { Pending } from "../../core/runtime/pending.js";
import { copyBytes } from "../../kernels/scratch.js";
import { syncLater, writeAllLater } from "../descriptors.js";
import { ioFailure } from "../failures.js";

const BLOCK = MIB;
/** A background fsync starts after this many bytes, so that little is left for the last fsync to wait for. */
const SYNC_EVERY = 32 * MIB;

/** An open file, and the function that syncs and closes it. */
export interface OpenFile {
  readonly path: string;
  readonly fd: number;
  finish(): Promise<void>;
}

/** Writes a regular file through two blocks: one fills while the thread pool writes the other. */
export class FileWriter implements ByteWriter {
  readonly done = false;
  private block = Buffer.allocUnsafeSlow(BLOCK);
  private spare = Buffer.allocUnsafeSlow(BLOCK);
  private filled = 0;
  private unsynced = 0;
  // Neither promise rejects: a failure stops the run.
  private writing: Promise<void> | undefined;
  private syncing: Promise<void> | undefined;

  constructor(
    private readonly file: OpenFile,
    private readonly run: Lifecycle,
  ) {
    run.onClose(async () => {
      await this.writing;
      await this.syncing;
    });
  }

  write(bytes: Buffer): Pending {
    const length = Math.min(bytes.length, BLOCK - this.filled);
    copyBytes(bytes.subarray(0, length), this.block, this.filled);
    this.filled += length;
    return this.filled < BLOCK ? undefined : this.send().then(() => this.write(bytes.subarray(length)));
  }

  async end(): Promise<void> {
    await this.flush();
    await this.watch(this.file.finish());
    this.run.throwIfAborted();
  }

  /** Writes out everything that is buffered. */
  async flush(): Promise<void> {
    await this.send();
    await this.writing;
    await this.syncing;
    this.run.throwIfAborted();
  }

  private async send(): Promise<void> {
    await this.writing;
    this.run.throwIfAborted();
    const { fd } = this.file;
    if (this.unsynced >= SYNC_EVERY && !this.syncing) {
      this.unsynced = 0;
      this.syncing = this.watch(syncLater(fd)).then(() => {
        this.syncing = undefined;
      });
    }
    this.writing = this.watch(writeAllLater(fd, this.block.subarray(0, this.filled)));
    this.unsynced += this.filled;
    this.filled = 0;
    [this.block, this.spare] = [this.spare, this.block];
  }

  private watch(work: Promise<void>): Promise<void> {
    return work.catch((cause) => this.run.abort(ioFailure(cause, "write", this.file.path)));
  }
}
