import { closeSync } from "node:fs";
import { codeOf } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { Run } from "../../../core/runtime/run.js";
import { openLater, readLater } from "../../descriptors.js";
import { ioFailure } from "../../failures.js";
import { STANDARD_STREAM } from "../../input/globs.js";
import { nameOf } from "../../input/input-file.js";

const RETRY_MS = 5;

/** A file, pipe or stdin from which exact amounts are taken. */
export class ByteReader {
  /** How much has been taken. */
  offset = 0;
  private buffer = Buffer.allocUnsafeSlow(MIB);
  private start = 0;
  private end = 0;
  private readonly cancelCleanup: () => void;
  private isOpen = true;

  private constructor(
    private readonly fd: number,
    private readonly path: string,
    private readonly run: Run,
  ) {
    this.cancelCleanup = run.onClose(() => this.close());
  }

  static async open(path: string, run: Run): Promise<ByteReader> {
    const fd =
      path === STANDARD_STREAM
        ? 0
        : await run.wait(openLater(path, "r").catch((cause) => Promise.reject(ioFailure(cause, "read", path))));
    return new ByteReader(fd, path, run);
  }

  /** The next bytes, which stay to be taken; fewer only at the end. They are valid until the next call. */
  async peek(length: number): Promise<Buffer> {
    if (this.end - this.start < length) await this.fill(length);
    return this.buffer.subarray(this.start, Math.min(this.start + length, this.end));
  }

  async take(length: number): Promise<Buffer> {
    const bytes = await this.peek(length);
    this.start += bytes.length;
    this.offset += bytes.length;
    return bytes;
  }

  close(): void {
    this.cancelCleanup();
    if (this.isOpen && this.path !== STANDARD_STREAM) closeSync(this.fd);
    this.isOpen = false;
  }

  private async fill(length: number): Promise<void> {
    const old = this.buffer;
    if (length > old.length) this.buffer = Buffer.allocUnsafeSlow(length);
    this.end = old.copy(this.buffer, 0, this.start, this.end);
    this.start = 0;
    for (let more = 1; more !== 0 && this.end < length; this.end += Math.max(more, 0))
      more = await this.run.wait(this.readSome());
  }

  private async readSome(): Promise<number> {
    try {
      const length = await readLater(this.fd, this.buffer.subarray(this.end), null);
      this.run.progress.read += length;
      return length;
    } catch (cause) {
      if (codeOf(cause) !== "EAGAIN") throw ioFailure(cause, "read", nameOf(this.path));
      return new Promise((resolve) => setTimeout(resolve, RETRY_MS, -1));
    }
  }
}
