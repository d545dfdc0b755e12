import { finished, type Readable, type Writable } from "node:stream";
import type { Batch } from "../../core/batch/batch.js";
import { MAX_BATCH_ROWS } from "../../core/batch/block.js";
import type { Run } from "../../core/runtime/run.js";
import { chunksOf, nullInStream } from "../../core/streams/chunk-emitter.js";

// How foreign code, which deals in single chunks, is read in groups and written from batches.

/** A group of values from a slow generator is passed on after this long. */
const GROUP_MS = 2;

/** All that a stream has ready, again and again. The stream is destroyed, without an error, if it is left early. */
export async function* groupsOfStream(stream: Readable): AsyncGenerator<unknown[]> {
  try {
    for await (const first of stream.iterator({ destroyOnReturn: false })) {
      const group = [first];
      while (stream.readableObjectMode && stream.readableLength > 0 && group.length < MAX_BATCH_ROWS)
        group.push(stream.read());
      yield group;
    }
  } finally {
    if (!stream.readableEnded) stream.destroy();
  }
}

/** Values in groups. A synchronous iterable's groups begin small, so that `head` takes little more than it needs. */
export async function* groupsOfIterable(values: Iterable<unknown> | AsyncIterable<unknown>): AsyncGenerator<unknown[]> {
  if (isAsync(values)) {
    for await (const value of values) yield [value];
    return;
  }
  let group: unknown[] = [];
  let size = 1;
  let since = Date.now();
  try {
    for (const value of values) {
      group.push(value instanceof Promise ? await value : value);
      if (group.length < size && Date.now() - since < GROUP_MS) continue;
      yield group.splice(0);
      size = Math.min(size * 2, MAX_BATCH_ROWS);
      since = Date.now();
    }
  } catch (thrown) {
    // What came before the failure still counts, and may hold an earlier error.
    yield group;
    group = [];
    throw thrown;
  }
  yield group;
}

export async function* chunksOfBatches(batches: AsyncIterable<Batch<unknown>>): AsyncGenerator<unknown> {
  for await (const batch of batches) for (const chunk of chunksOf(batch)) yield chunk;
}

/** Writes every chunk, heeding back-pressure, and ends the stream. It gives up if the stream is destroyed. */
export async function writeBatches(batches: AsyncIterable<Batch<unknown>>, stream: Writable, run: Run): Promise<void> {
  for await (const batch of batches) {
    for (const [index, chunk] of chunksOf(batch).entries()) {
      if (chunk === null) throw nullInStream().locate(batch.place(index));
      if (stream.destroyed) return;
      if (!stream.write(chunk)) await run.wait(drained(stream));
    }
  }
  if (!isStandardStream(stream)) stream.end();
}

/** Resolves once a stream that has been ended has written everything. */
export function written(stream: Writable): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error?: Error | null): void => (error ? reject(error) : resolve());
    if (isStandardStream(stream)) stream.write("", settle);
    else finished(stream, { readable: false }, settle);
  });
}

/** These belong to the process, and are neither ended nor destroyed. */
export function isStandardStream(stream: object): boolean {
  return (
    "fd" in stream && (stream.fd === 1 || stream.fd === 2) && (stream === process.stdout || stream === process.stderr)
  );
}

function drained(stream: Writable): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off("drain", done).off("close", done);
      resolve();
    };
    stream.on("drain", done).on("close", done);
  });
}

function isAsync(values: unknown): values is AsyncIterable<unknown> {
  return Symbol.asyncIterator in Object(values);
}
