import { NO_BYTES } from "../../core/batch/bytes.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { tolerate } from "../failures.js";
import { blockLength, LARGEST_BLOCK } from "./bgzf.js";

// Random access to BGZF, whose blocks are gzip members that state their own lengths.

const MAGIC = Buffer.from("1f8b0804", "hex");

export function isBgzfFile(file: SeekableFile): boolean {
  return blockLength(file.read(0, LARGEST_BLOCK), 0) !== undefined;
}

/** The offset of the first block that starts in a range. A place counts only if another block, or the end, follows it. */
export function firstBlockIn(file: SeekableFile, from: number, to: number): number | undefined {
  const bytes = file.read(from, 3 * LARGEST_BLOCK);
  const last = Math.min(to - from, LARGEST_BLOCK);
  for (let at = bytes.indexOf(MAGIC); at >= 0 && at < last; at = bytes.indexOf(MAGIC, at + 1)) {
    const length = blockLength(bytes, at);
    if (length && (from + at + length === file.size || blockLength(bytes, at + length))) return from + at;
  }
  return undefined;
}

/** Inflates blocks from an offset until there are at least this many bytes. It stops early at anything but a sound block. */
export function inflateBlocks(file: SeekableFile, offset: number, least: number): Buffer {
  const { gunzipSync } = process.getBuiltinModule("node:zlib");
  const inflated: Buffer[] = [];
  for (let at = offset, size = 0; size < least; ) {
    const bytes = file.read(at, LARGEST_BLOCK);
    const length = blockLength(bytes, 0);
    const text = length && tolerate(() => gunzipSync(bytes.subarray(0, length), { maxOutputLength: LARGEST_BLOCK }));
    if (!text || text.length === 0) break;
    inflated.push(text);
    size += text.length;
    at += length;
  }
  return Buffer.concat(inflated);
}

/** The start of a BGZF file's text. Its size is not known. */
export function inflatedStart(file: SeekableFile): SeekableFile {
  return {
    size: Number.MAX_SAFE_INTEGER,
    read: (offset, length) => (offset === 0 ? inflateBlocks(file, 0, length).subarray(0, length) : NO_BYTES),
  };
}
