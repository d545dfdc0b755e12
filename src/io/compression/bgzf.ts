import { NO_BYTES } from "../../core/batch/bytes.js";
import { asError, DataError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import { corrupt } from "./damage.js";
import { gunzip } from "./gunzip.js";

/** The length of a block's header, which ends with the block's size minus one. */
export const HEADER = 18;
const SMALLEST_BLOCK = 28;
const LARGEST_EMPTY_BLOCK = 64;
export const LARGEST_BLOCK = 64 * KIB;
/** Blocks go to the thread pool in groups that inflate to about this much, one group for each of its threads. */
const GROUP = 512 * KIB;
const IN_FLIGHT = 4;

/**
 * Inflates gzip. While its members are BGZF blocks, which state their sizes, several are inflated at once. With
 * `isPart`, the input ends before the file does.
 */
export async function* inflateGzip(
  input: AsyncIterator<Buffer>,
  file: string | undefined,
  isPart = false,
): AsyncGenerator<Buffer> {
  const queue: Promise<Iterable<Buffer>>[] = [];
  let held = NO_BYTES;
  /** Whether the last BGZF block had data. A whole file ends with an empty block. */
  let needsEndBlock = false;
  for (let isBgzf = true; isBgzf; ) {
    const reading = input.next();
    // On a live pipe, blocks that have been inflated do not wait for more input.
    const isInflatedFirst = (): Promise<boolean> =>
      Promise.race([reading.then(() => false), queue[0].then(() => true)]);
    while (queue.length > 0 && (await isInflatedFirst())) yield* await queue.splice(0, 1)[0];
    const next = await reading;
    if (next.done) break;
    // This copies, as it must: the source reuses its memory while the groups are being inflated.
    held = Buffer.concat([held, next.value]);
    for (;;) {
      if (!needsEndBlock) held = withoutPadding(held);
      const group = groupAt(held);
      if (group.length === 0) break;
      queue.push(inflate(held.subarray(0, group.length), group.size, file));
      held = held.subarray(group.length);
      needsEndBlock = group.lastSize > 0;
      if (queue.length >= IN_FLIGHT) yield* await queue.splice(0, 1)[0];
    }
    isBgzf = held.length < HEADER || (blockLength(held, 0) ?? 0) > held.length;
  }
  for (const inflated of queue) yield* await inflated;
  // Zeros in place of a block are space that a download or a crashed writer never filled.
  if (needsEndBlock && ((held.length === 0 && !isPart) || held[0] === 0)) throw missingEndBlock(file);
  if (held.length > 0) yield* gunzip(held, input, file);
}

export function missingEndBlock(file: string | undefined): DataError {
  const hint = "Fetch or make the file again. If it is known to be whole, pipe it through gzip -dc.";
  return new DataError("TRUNCATED", "the BGZF data is truncated: its end-of-file block is missing", { file, hint });
}

function withoutPadding(bytes: Buffer): Buffer {
  const start = bytes.findIndex((byte) => byte !== 0);
  return start < 0 ? NO_BYTES : bytes.subarray(start);
}

/** The whole blocks at the start of `bytes`: their length, their inflated size, and the inflated size of the last one. */
function groupAt(bytes: Buffer): { length: number; size: number; lastSize: number } {
  const group = { length: 0, size: 0, lastSize: 0 };
  while (group.size < GROUP) {
    const end = group.length + (blockLength(bytes, group.length) ?? Number.POSITIVE_INFINITY);
    if (end > bytes.length || bytes.readUInt32LE(end - 4) > LARGEST_BLOCK) break;
    // Zeros in place of a block's trailer must not be mistaken for the empty end-of-file block.
    if (bytes.readUInt32LE(end - 4) === 0 && end - group.length > LARGEST_EMPTY_BLOCK) break;
    group.length = end;
    group.lastSize = bytes.readUInt32LE(end - 4);
    group.size += group.lastSize;
  }
  return group;
}

export function blockLength(bytes: Buffer, at: number): number | undefined {
  if (at + HEADER > bytes.length) return undefined;
  // Magic, deflate and the extra-field flag; then, as that field's first part, `BC` with two bytes.
  const isBlock = bytes.readUInt32BE(at) === 0x1f8b0804 && bytes.readUInt32BE(at + 12) === 0x42430200;
  const length = bytes.readUInt16LE(at + 16) + 1;
  return isBlock && length >= SMALLEST_BLOCK ? length : undefined;
}

/** Starts to inflate a group. If that fails, the blocks before the damaged one are still given, however they were grouped. */
function inflate(blocks: Buffer, size: number, file: string | undefined): Promise<Iterable<Buffer>> {
  return new Promise((resolve) => {
    const limits = { chunkSize: size + 64, maxOutputLength: size + 1 };
    process.getBuiltinModule("node:zlib").gunzip(blocks, limits, (cause, bytes) => {
      resolve(!cause && bytes.length === size ? [bytes] : inflateEach(blocks, file));
    });
  });
}

/** The text of each of some whole blocks. */
export function* inflateEach(blocks: Buffer, file: string | undefined): Generator<Buffer> {
  const { gunzipSync } = process.getBuiltinModule("node:zlib");
  for (let at = 0; at < blocks.length; ) {
    const block = blocks.subarray(at, at + (blockLength(blocks, at) ?? blocks.length));
    const size = block.readUInt32LE(block.length - 4);
    let bytes: Buffer;
    try {
      bytes = gunzipSync(block, { maxOutputLength: LARGEST_BLOCK });
    } catch (cause) {
      throw corrupt("gzip", asError(cause).message, file, cause);
    }
    if (bytes.length !== size) throw corrupt("gzip", "a block is not of its stated size", file);
    yield bytes;
    at += block.length;
  }
}
