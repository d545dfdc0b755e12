import type { Socket } from "node:net";
import type { Readable } from "node:stream";
import { asBuffer } from "../../core/batch/bytes.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { Served } from "../http/served.js";

const READ_SIZE = 64 * KIB;
const CAPACITY = MIB;

/** An input that can be read only once. */
export interface InputStream {
  /** For a download, once its first bytes have been read: what the server says about them. */
  readonly served?: Served;
  /** The next bytes, valid until the next call; nothing at the end. */
  next(): Promise<Buffer | undefined>;
  /** For a stream that has notes to give, as a download has of its retries. */
  sendNotesTo?(note: (message: string) => void): void;
  close(): void;
}

export function fromReadable(stream: Readable): InputStream {
  const chunks = stream[Symbol.asyncIterator]();
  return {
    next: () => chunks.next().then(({ done, value }) => (done ? undefined : asBuffer(value))),
    close: () => void stream.destroy(),
  };
}

/**
 * Reads a pipe into two buffers in turn, without blocking a thread. Node's own streams allocate for each read of 64 KiB,
 * and stop and restart the polling around it.
 */
export class Pipe implements InputStream {
  private readonly socket: Socket;
  private filling = Buffer.allocUnsafeSlow(CAPACITY);
  private spare = Buffer.allocUnsafeSlow(CAPACITY);
  private filled = 0;
  private ending: { readonly error?: unknown } | undefined;
  private wake: (() => void) | undefined;

  constructor(fd: number) {
    const buffer = Buffer.allocUnsafeSlow(READ_SIZE);
    const callback = (length: number): boolean => {
      this.filled += buffer.copy(this.filling, this.filled, 0, length);
      this.wakeSoon();
      return this.filled + READ_SIZE <= CAPACITY;
    };
    const options = { fd, readable: true, writable: false, onread: { buffer, callback } };
    const finish = (error?: unknown): void => {
      this.ending ??= { error };
      this.wakeSoon();
    };
    this.socket = new (process.getBuiltinModule("node:net").Socket)(options).on("end", finish).on("error", finish);
  }

  async next(): Promise<Buffer | undefined> {
    while (this.filled === 0 && !this.ending) {
      await new Promise<void>((wake) => {
        this.wake = wake;
      });
    }
    if (this.filled === 0 && this.ending?.error) throw this.ending.error;
    if (this.filled === 0) return undefined;
    const bytes = this.filling.subarray(0, this.filled);
    [this.filling, this.spare, this.filled] = [this.spare, this.filling, 0];
    this.socket.resume();
    return bytes;
  }

  close(): void {
    this.socket.destroy();
  }

  /** The reader is woken after the reads that are ready, so that it gets them as one. */
  private wakeSoon(): void {
    if (this.wake) setImmediate(this.wake);
    this.wake = undefined;
  }
}
