import { NO_BYTES } from "../../core/batch/bytes.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { tolerate } from "../failures.js";
import { blockLength, HEADER, LARGEST_BLOCK } from "./bgzf.js";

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

/** The text of the one block at an offset. It is empty if the block is damaged. */
export function inflateBlock(file: SeekableFile, offset: number): Buffer {
  const bytes = file.read(offset, LARGEST_BLOCK);
  return textOf(bytes.subarray(0, blockLength(bytes, 0) ?? 0)) ?? NO_BYTES;
}

/** The start of a BGZF file's text, up to its first damaged block. Its size is not known. */
export function inflatedStart(file: SeekableFile): SeekableFile {
  return {
    size: Number.MAX_SAFE_INTEGER,
    read: (offset, length) => (offset === 0 ? firstText(file, length) : NO_BYTES),
  };
}

function firstText(file: SeekableFile, wanted: number): Buffer {
  const texts: Buffer[] = [];
  let size = 0;
  for (let at = 0; size < wanted; ) {
    const block = file.read(at, blockLength(file.read(at, HEADER), 0) ?? 0);
    const text = textOf(block);
    if (!text) break;
    texts.push(text);
    size += text.length;
    at += block.length;
  }
  return Buffer.concat(texts, Math.min(size, wanted));
}

function textOf(block: Buffer): Buffer | undefined {
  const { gunzipSync } = process.getBuiltinModule("node:zlib");
  return block.length > 0 ? tolerate(() => gunzipSync(block, { maxOutputLength: LARGEST_BLOCK })) : undefined;
}
