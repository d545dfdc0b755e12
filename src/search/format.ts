import { DataError } from "../core/errors/errors.js";

// The constants and types that the writer and the reader of an index share. docs/search.md describes the format.

/** The newest format of the manifest. Formats 1 and 2 differ only in their tokenizer, and share one segment format. */
export const VERSION = 2;
export const SEGMENT_SIGNATURE = "millrace segment 1\n";
export const SEGMENT_NAME = /^segment-[0-9a-f]{16}$/;
export const TERMS_A_BLOCK = 64;
export const DOCUMENTS_A_BLOCK = 128;
/** A row of the document index: four 32-bit numbers. */
export const TABLE_ROW_BYTES = 16;
/** Positions are held in 32-bit signed integers. */
export const MAX_POSITIONS = 2 ** 31 - 1;

/** A byte range of a segment, and its CRC-32. */
export type Extent = readonly [offset: number, length: number, crc: number];

/** Where a document's text is read: from its file as a line or as a JSON record, or from the index. */
export type Storage = "line" | "json" | "stored";

/** Neighbouring documents from one source. */
export interface SourceRun {
  readonly source: number;
  readonly storage: Storage;
  readonly documents: number;
  readonly positions: number;
}

export interface SegmentEntry {
  readonly name: string;
  readonly size: number;
  readonly crc: number;
  readonly runs: readonly SourceRun[];
  readonly termIndex: Extent;
  readonly documentIndex: Extent;
}

export function crc32(bytes: Uint8Array | string, before = 0): number {
  return bytes.length === 0 ? before : process.getBuiltinModule("node:zlib").crc32(bytes, before);
}

/** A 28-bit digest of a document's bytes (FNV-1a, two bytes a step), to detect that they have changed in the file. */
export function digestOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0x811c9dc5 | 0;
  let at = start;
  for (; at + 1 < end; at += 2) hash = Math.imul(hash ^ bytes[at] ^ (bytes[at + 1] << 8), 0x01000193);
  if (at < end) hash = Math.imul(hash ^ bytes[at], 0x01000193);
  return (hash ^ (hash >>> 28)) & 0x0fffffff;
}

export function damaged(file: string, how: string): DataError {
  return new DataError("DAMAGED_INDEX", `the index is damaged: ${how}`, {
    file,
    hint: "Remove the index's folder, and index the files again.",
  });
}
