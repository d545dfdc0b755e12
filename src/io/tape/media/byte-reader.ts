import { closeSync } from "node:fs";
import { NO_BYTES } from "../../../core/batch/bytes.js";
import { codeOf } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { Run } from "../../../core/runtime/run.js";
import { openLater, readLater } from "../../descriptors.js";
import { ioFailure } from "../../failures.js";
import { STANDARD_STREAM } from "../../input/globs.js";
import { nameOf } from "../../input/input-file.js";

const RETRY_MS = 5;

/** Both methods return fewer bytes than asked only at the end of the input. The bytes are valid until the next call. */
export interface ByteSource {
  /** Returns the next bytes without consuming them. */
  peek(length: number): Promise<Buffer>;
  take(length: number): Promise<Buffer>;
}

/** A buffered reader of exact byte counts. */
export class ByteReader implements ByteSource {
  /** The number of bytes consumed. */
  offset = 0;
  private buffer = Buffer.allocUnsafeSlow(MIB);
  private start = 0;
  private end = 0;

  constructor(
    /** Fills the start of a buffer and returns the length, which is 0 only at the end of the input. */
    private readonly read: (into: Buffer) => Promise<number>,
    readonly close: () => void = () => {},
  ) {}

  /** Reads a file, a pipe or stdin. */
  static async open(path: string, run: Run): Promise<ByteReader> {
    let isOpen = path !== STANDARD_STREAM;
    const fd = isOpen
      ? await run.wait(openLater(path, "r").catch((cause) => Promise.reject(ioFailure(cause, "read", path))))
      : 0;
    const close = (): void => {
      cancelCleanup();
      if (isOpen) closeSync(fd);
      isOpen = false;
    };
    const cancelCleanup = run.onClose(close);
    return new ByteReader(async (into) => {
      for (;;) {
        run.throwIfAborted();
        try {
          const length = await run.wait(readLater(fd, into, null));
          run.input.progress.read += length;
          return length;
        } catch (cause) {
          run.throwIfAborted();
          if (codeOf(cause) !== "EAGAIN") throw ioFailure(cause, "read", nameOf(path));
          await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
        }
      }
    }, close);
  }

  static fromChunks(chunks: AsyncIterator<Buffer>, close?: () => void): ByteReader {
    let chunk = NO_BYTES;
    return new ByteReader(async (into) => {
      while (chunk.length === 0) {
        const next = await chunks.next();
        if (next.done) return 0;
        chunk = next.value;
      }
      const length = chunk.copy(into);
      chunk = chunk.subarray(length);
      return length;
    }, close);
  }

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

  /** Consumes up to `limit` bytes, in chunks of any size. Each chunk is valid until the next is read. */
  async *chunks(limit: number = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
    const stop = this.offset + limit;
    while (this.offset < stop && (await this.peek(1)).length > 0)
      yield await this.take(Math.min(stop - this.offset, this.end - this.start));
  }

  private async fill(length: number): Promise<void> {
    const old = this.buffer;
    if (length > old.length) this.buffer = Buffer.allocUnsafeSlow(Math.ceil(length / MIB) * MIB);
    if (this.buffer !== old || this.start > 0) this.end = old.copy(this.buffer, 0, this.start, this.end);
    this.start = 0;
    for (let more = 1; more > 0 && this.end < length; this.end += more)
      more = await this.read(this.buffer.subarray(this.end));
  }
}

const ZEROS = Buffer.alloc(4096);

/** Whether every byte is zero. The buffer must not be longer than 4 KiB. */
export function isZeroFilled(bytes: Buffer): boolean {
  return bytes.equals(ZEROS.subarray(0, bytes.length));
}
