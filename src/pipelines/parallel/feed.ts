import { closeSync, openSync } from "node:fs";
import type { Origin } from "../../core/batch/bytes.js";
import { asBuffer, Bytes, NO_BYTES } from "../../core/batch/bytes.js";
import { asMillraceError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import type { Run } from "../../core/runtime/run.js";
import type { Position } from "../../core/stage/definition.js";
import { inflateGzip } from "../../io/compression/bgzf.js";
import { inflateBlock } from "../../io/compression/bgzf-seek.js";
import { onFile } from "../../io/failures.js";
import { readRangeInto } from "../../io/input/input-file.js";
import { fileAt, readAt } from "../../io/input/seekable.js";
import type { Part } from "./partitioner.js";

const READ_SIZE = 256 * KIB;

/**
 * Reads a part into a chain. Returns false, and leaves the reader open, if the part does not end between records: the
 * next part must then follow through the same chain.
 */
export async function feedPart(
  part: Part,
  before: Position,
  head: BatchConsumer,
  reader: Operator,
  run: Run,
): Promise<boolean> {
  const { path, start, end, isLast, header, bytes, inflated } = part;
  const offset = bytes || inflated ? undefined : start;
  // Until a stream's header is known, its reader must treat it as a whole file, and so hold back a possible footer.
  const continues = !isLast && !(part.isOpen && !header);
  const origin = { file: path, midway: start > 0, isDecoded: !!bytes, offset, header, continues, ...before };
  if (part.isReadByReader) {
    await head.push(new Bytes(NO_BYTES, { file: path, range: { start, end }, ...before }, true));
    return true;
  }
  if (bytes) await head.push(new Bytes(asBuffer(bytes), origin));
  else if (inflated) await feedBgzf(part, inflated, origin, reader, run);
  else {
    const fd = onFile("read", path, () => openSync(path, "r"));
    try {
      // The last part reads on to the file's true end: some files, as under /proc, do not know their size.
      await readRangeInto({ fd, origin, start, end: isLast ? undefined : end, keepOpen: true }, head, run);
    } finally {
      closeSync(fd);
    }
  }
  if (head.done) return true;
  if (part.isOpen || (!isLast && reader.step.isBetweenRecords?.() === false)) return false;
  await head.push(new Bytes(NO_BYTES, origin, true));
  return true;
}

async function feedBgzf(
  { path, start, end, isLast }: Part,
  [afterStart, afterEnd]: readonly [number, number],
  origin: Origin,
  reader: Operator,
  run: Run,
): Promise<void> {
  async function* compressed(): AsyncGenerator<Buffer> {
    for (let at = start; at < end; at += READ_SIZE) {
      const bytes = readAt(path, at, Math.min(READ_SIZE, end - at));
      run.input.progress.read += bytes.length;
      yield bytes;
    }
  }
  async function* text(): AsyncGenerator<Buffer> {
    try {
      yield* inflateGzip(compressed(), path, !isLast);
    } catch (error) {
      // The error names the reader, as it does when the reader inflates the file itself.
      throw asMillraceError(error, "STAGE_FAILED").locate({ stage: reader.name });
    }
  }
  let toSkip = afterStart;
  for await (const bytes of text()) {
    await reader.push(new Bytes(bytes.subarray(toSkip), origin));
    toSkip = Math.max(0, toSkip - bytes.length);
    if (reader.done) return;
    await run.yieldIfDue();
  }
  if (afterEnd > 0) await reader.push(new Bytes(inflateBlock(fileAt(path, end), end).subarray(0, afterEnd), origin));
}
