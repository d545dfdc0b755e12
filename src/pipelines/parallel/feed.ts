import { closeSync, openSync } from "node:fs";
import { Bytes, NO_BYTES } from "../../core/batch/bytes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import type { Position, Step } from "../../core/stage/definition.js";
import { onFile } from "../../io/failures.js";
import { readRangeInto } from "../../io/input/input-file.js";
import type { Part } from "./partitioner.js";

/**
 * Reads a part into a chain. Returns false, and leaves the reader open, if the part proves not to end between records:
 * the next part must then follow through the same chain.
 */
export async function feedPart(
  part: Part,
  before: Position,
  head: BatchConsumer,
  reader: Step,
  run: Run,
): Promise<boolean> {
  const { path, start, end, isLast, header } = part;
  const origin = { file: path, midway: start > 0, offset: start, header, continues: !isLast, ...before };
  const fd = onFile("read", path, () => openSync(path, "r"));
  try {
    // The last part reads on to the file's true end: some files, as under /proc, do not know their size.
    await readRangeInto({ fd, origin, start, end: isLast ? undefined : end, keepOpen: true }, head, run);
  } finally {
    closeSync(fd);
  }
  if (head.done) return true;
  if (!isLast && reader.isBetweenRecords?.() === false) return false;
  await head.push(new Bytes(NO_BYTES, origin, true));
  return true;
}
