import { fstatSync } from "node:fs";
import { codeOf } from "../../core/errors/errors.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { Run } from "../../core/runtime/run.js";
import { ownCopy } from "../../kernels/scratch.js";
import { writeAll, writeLater } from "../descriptors.js";
import { ioFailure, onFile } from "../failures.js";

const STDOUT = 1;
const RETRY_MS = 1;
const LONGEST_RETRY_MS = 50;

/** Writes to stdout, a pipe or a device as the bytes arrive, with no buffering. */
export class DirectWriter implements ByteWriter {
  done = false;
  /** Whether a write may wait on another program, and so must not be made on the event loop. */
  private readonly mayBlock: boolean;
  private readonly isDevice: boolean;

  constructor(
    private readonly fd: number,
    private readonly name: string,
    private readonly run: Run,
    private readonly close?: () => void,
  ) {
    const stats = onFile("write", name, () => fstatSync(fd));
    this.isDevice = stats.isCharacterDevice();
    this.mayBlock = stats.isFIFO() || stats.isSocket() || (this.isDevice && isTerminal(fd, stats.rdev));
  }

  write(bytes: Buffer): Pending {
    if (!this.mayBlock) return void onFile("write", this.name, () => writeAll(this.fd, bytes));
    if (this.isDevice) this.run.outputs.beforeTerminalWrite?.();
    return this.run.wait(this.writeWithRetries(bytes));
  }

  end(): Pending {
    this.close?.();
    return undefined;
  }

  private async writeWithRetries(bytes: Buffer): Promise<void> {
    let delay = RETRY_MS;
    for (let left = bytes; left.length > 0 && !this.done && !this.run.failed; ) {
      try {
        left = left.subarray(await writeLater(this.fd, left));
        delay = RETRY_MS;
      } catch (cause) {
        if (codeOf(cause) !== "EAGAIN") return this.fail(cause);
        // The descriptor does not block, and is full. Only Node's own stream can wait on stdout for room.
        if (this.fd === STDOUT) return writeToStream(left).catch((error) => this.fail(error));
        await new Promise((resolve) => setTimeout(resolve, delay));
        delay = Math.min(delay * 2, LONGEST_RETRY_MS);
      }
    }
  }

  private fail(cause: unknown): void {
    if (codeOf(cause) !== "EPIPE" && codeOf(cause) !== "ECONNRESET") throw ioFailure(cause, "write", this.name);
    this.done = true;
  }
}

/** Linux's device number for /dev/null. Testing for it avoids loading `node:tty` for the commonest device. */
const NULL_DEVICE = 0x103;

function isTerminal(fd: number, device: number): boolean {
  return device !== NULL_DEVICE && process.getBuiltinModule("node:tty").isatty(fd);
}

function writeToStream(bytes: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    // A failed write is reported twice: to its callback, and then as an event that would otherwise end the process.
    process.stdout.once("error", reject);
    process.stdout.write(ownCopy(bytes), (error) => {
      if (error) return reject(error);
      process.stdout.off("error", reject);
      resolve();
    });
  });
}
