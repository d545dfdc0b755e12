import type { Readable, Writable } from "node:stream";
import type { Batch } from "../../core/batch/batch.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { IoError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { chunksOf, nullInStream } from "../../core/streams/chunk-emitter.js";
import { isStandardStream, releaseSource } from "./release.js";

// Foreign code handles one chunk at a time. These functions read its chunks in groups, and write batches to it.

/** A group of values from a slow generator is passed on after this long. */
const GROUP_MS = 2;

/** Yields all the chunks that a stream has ready, as one group, until it ends. Leaving early calls `release`. */
export async function* groupsOfStream(stream: Readable, release = releaseSource): AsyncGenerator<unknown[]> {
  try {
    for await (const first of stream.iterator({ destroyOnReturn: false })) {
      const group = [first];
      while (stream.readableObjectMode && stream.readableLength > 0 && group.length < MAX_BATCH_ROWS)
        group.push(stream.read());
      yield group;
    }
  } finally {
    if (!stream.readableEnded) release(stream);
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
    // The values before the failure are still processed, since one of them may cause an earlier error.
    yield group;
    group = [];
    throw thrown;
  }
  yield group;
}

export async function* chunksOfBatches(batches: AsyncIterable<Batch<unknown>>): AsyncGenerator<unknown> {
  for await (const batch of batches) for (const chunk of chunksOf(batch)) yield chunk;
}

/**
 * Writes every chunk with back-pressure, and ends the stream. It stops if the stream is destroyed, or if `isComplete`
 * says that the stream needs no more. A stream that something else has ended is an error, since chunks would be lost.
 */
export async function writeBatches(
  batches: AsyncIterable<Batch<unknown>>,
  stream: Writable,
  run: Run,
  isComplete = (): boolean => false,
): Promise<void> {
  for await (const batch of batches) {
    for (const [index, chunk] of chunksOf(batch).entries()) {
      if (chunk === null) throw nullInStream().locate(batch.place(index));
      run.throwIfAborted();
      if (stream.writableEnded && !isComplete()) throw writeAfterEnd();
      if (stream.destroyed || stream.writableEnded) return;
      if (!stream.write(chunk)) await run.wait(drained(stream));
    }
  }
  run.throwIfAborted();
  if (!isStandardStream(stream)) stream.end();
}

/** It has the code that Node gives to the same mistake. */
export function writeAfterEnd(): IoError {
  return new IoError("ERR_STREAM_WRITE_AFTER_END", "a stream in the pipeline was ended before all was written to it", {
    hint: "A pipeline ends the streams that it writes to, so give each run new ones, and do not call end() on them.",
  });
}

/** Resolves once a stream that has been ended has written everything. */
export function written(stream: Writable): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error?: Error | null): void => (error ? reject(error) : resolve());
    if (isStandardStream(stream)) stream.write("", settle);
    else process.getBuiltinModule("node:stream").finished(stream, { readable: false }, settle);
  });
}

function drained(stream: Writable): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => {
      stream.off("drain", done).off("finish", done).off("close", done);
      resolve();
    };
    stream.on("drain", done).on("finish", done).on("close", done);
  });
}

function isAsync(values: unknown): values is AsyncIterable<unknown> {
  return Symbol.asyncIterator in Object(values);
}
