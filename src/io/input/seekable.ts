import { closeSync, openSync, readSync } from "node:fs";
import type { SeekableFile } from "../../core/stage/definition.js";
import { compressionByMagic } from "../compression/kinds.js";
import { onFile } from "../failures.js";

export function fileAt(path: string, size: number): SeekableFile {
  return { size, read: (offset, length) => readAt(path, offset, length) };
}

/** Enough bytes for the magic number of any compression. */
const MAGIC_BYTES = 16;

export function isCompressed(file: SeekableFile): boolean {
  return compressionByMagic(file.read(0, MAGIC_BYTES), true) !== undefined;
}

export function readAt(path: string, offset: number, length: number): Buffer {
  return onFile("read", path, () => {
    const fd = openSync(path, "r");
    try {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.subarray(0, readSync(fd, bytes, 0, length, offset));
    } finally {
      closeSync(fd);
    }
  });
}
