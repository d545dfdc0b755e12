import type { Readable } from "node:stream";
import { ownCopy } from "../../kernels/scratch.js";
import type { Batch } from "../batch/batch.js";
import { Bytes, type Origin } from "../batch/bytes.js";
import { DataError } from "../errors/errors.js";
import type { BatchConsumer } from "../runtime/consumer.js";
import type { Lifecycle } from "../runtime/lifecycle.js";
import type { Pending } from "../runtime/pending.js";

/** The file that each chunk from a Millrace source came from, so that a reader can tell where one file ends. */
export const chunkOrigins = new WeakMap<object, Origin>();

/** The chunks that foreign code gets for a batch: its records, or a copy of its bytes. */
export function chunksOf(batch: Batch<unknown>): unknown[] {
  if (!(batch instanceof Bytes)) return batch.values();
  if (batch.bytes.length === 0) return [];
  const chunk = ownCopy(batch.bytes);
  if (batch.origin) chunkOrigins.set(chunk, batch.origin);
  return [chunk];
}

export function nullInStream(): DataError {
  return new DataError("NULL_IN_STREAM", "a Node stream cannot carry the record null", {
    hint: "Drop or wrap nulls first, as with filter 'r !== null', or read the records with records().",
  });
}

/** Pushes into a Readable, one record per chunk, and waits whenever its buffer is full. */
export class ChunkEmitter implements BatchConsumer {
  done = false;
  private resume: (() => void) | undefined;

  constructor(
    private readonly stream: Readable,
    private readonly run: Lifecycle,
    /** Passes a whole batch on in another way, if it can. */
    private readonly handOver?: (batch: Batch<unknown>) => Promise<void> | undefined,
  ) {}

  push(batch: Batch<unknown>): Pending {
    const passed = this.done ? undefined : this.handOver?.(batch);
    return passed ? this.run.wait(passed) : this.pushFrom(batch, chunksOf(batch), 0);
  }

  end(): Pending {
    return undefined;
  }

  /** Call from the stream's `_read`. */
  wake(): void {
    const { resume } = this;
    this.resume = undefined;
    resume?.();
  }

  /** Call when the stream's readers need no more data. */
  stop(): void {
    this.done = true;
    this.wake();
  }

  private pushFrom(batch: Batch<unknown>, chunks: unknown[], from: number): Pending {
    for (let index = from; index < chunks.length && !this.done; index++) {
      if (chunks[index] === null) throw nullInStream().locate(batch.place(index));
      if (this.stream.push(chunks[index]) || this.done) continue;
      const room = new Promise<void>((resolve) => {
        this.resume = resolve;
      });
      return this.run.wait(room).then(() => this.pushFrom(batch, chunks, index + 1));
    }
    return undefined;
  }
}
