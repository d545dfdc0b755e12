import { closeSync, openSync, readSync } from "node:fs";
import type { SeekableFile } from "../../core/stage/definition.js";
import { compressionByMagic } from "../compression/kinds.js";
import { onFile } from "../failures.js";

/** A file that can also be read into the caller's memory, such as that of the kernels. */
export interface DirectFile extends SeekableFile {
  /** Returns how many bytes it read, which is fewer than asked for only at the file's end. */
  readInto(target: Uint8Array, offset: number): number;
}

export function fileAt(path: string, size: number): DirectFile {
  return {
    size,
    read: (offset, length) => readAt(path, offset, length),
    readInto: (target, offset) => readInto(path, target, offset),
  };
}

/** Enough bytes for the magic number of any compression. */
const MAGIC_BYTES = 16;

export function isCompressed(file: SeekableFile): boolean {
  return compressionByMagic(file.read(0, MAGIC_BYTES), true) !== undefined;
}

export function readAt(path: string, offset: number, length: number): Buffer {
  const bytes = onFile("read", path, () => Buffer.allocUnsafe(length));
  return bytes.subarray(0, readInto(path, bytes, offset));
}

function readInto(path: string, target: Uint8Array, offset: number): number {
  return onFile("read", path, () => {
    const fd = openSync(path, "r");
    try {
      return readSync(fd, target, 0, target.length, offset);
    } finally {
      closeSync(fd);
    }
  });
}
