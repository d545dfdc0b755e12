import type { CompressionCodec, Compressors } from "hyparquet";
import { KIB, MIB } from "../../core/options/sizes.js";
import { heap, kernels } from "../../kernels/instance.js";
import { RESULT_OUT } from "../../kernels/layout.js";
import { copyBytes, ownCopy } from "../../kernels/scratch.js";
import { load } from "./libraries.js";

const WRONG_LENGTH = "a page is not as long as its header says";
/** Snappy's own compressor writes no element that is longer than this. */
const LONGEST_ELEMENT = 65 * KIB;
/** A smaller page of zstd is decompressed in one call, which is faster. */
const LARGE_PAGE = 16 * MIB;
// A zstd frame's header. Its fifth byte has this flag if the window is all of the content, and otherwise the upper five
// bits of the sixth are the window's size, as a power of two above 1 KiB.
const SINGLE_SEGMENT = 0x20;
const WINDOW_OF_8_MIB = 13;

/** The compressed bytes of a page, which are still in their file. */
export interface Compressed {
  readonly length: number;
  /** At least some of them from an offset on, in kernel memory, until the next call. */
  from(offset: number, least: number): Buffer;
  whole(): Buffer;
}

/** Fills some kernel memory, and throws unless the decompressed bytes fit it exactly. */
export function decompress(codec: CompressionCodec, compressed: Compressed, out: Buffer): void {
  if (codec === "SNAPPY") readSnappy(compressed, out);
  else if (codec === "ZSTD" && out.length > LARGE_PAGE && hasSmallWindow(compressed)) readZstd(compressed, out);
  else {
    const { decompressPage } = load("hyparquet/src/datapage.js");
    copyBytes(decompressPage(compressed.whole(), out.length, codec, codecsFor(codec)), out, 0);
  }
}

/** It reads a piece at a time, so that a large page is not held twice. */
function readSnappy(compressed: Compressed, { byteOffset: first, length }: Buffer): void {
  // The stream starts with its decompressed length as a varint, whose last byte is below 128.
  const head = compressed.from(0, LONGEST_ELEMENT);
  let at = head.findIndex((byte) => byte < 0x80) + 1;
  if (at === 0 || head.subarray(0, at).reduceRight((sum, byte) => sum * 0x80 + (byte & 0x7f), 0) !== length)
    throw new Error(WRONG_LENGTH);
  let out = first;
  for (let least = LONGEST_ELEMENT; at < compressed.length; ) {
    const { byteOffset: start, length: size } = compressed.from(at, least);
    const stop = kernels().readSnappy(start, start + size, first, out, first + length);
    if (stop === 0 || (stop === start && at + size === compressed.length)) break;
    if (stop === start) least = size * 2;
    at += stop - start;
    out = heap.words[RESULT_OUT];
  }
  if (at < compressed.length || out < first + length) throw new Error("a page cannot be decompressed");
}

/** To decompress in pieces, the library moves the whole window after each block. */
function hasSmallWindow(compressed: Compressed): boolean {
  const head = compressed.from(0, KIB);
  return !(head[4] & SINGLE_SEGMENT) && head[5] >> 3 <= WINDOW_OF_8_MIB;
}

function readZstd(compressed: Compressed, out: Buffer): void {
  let size = 0;
  const stream = new (load("fzstd").Decompress)((bytes) => {
    if (size + bytes.length > out.length) throw new Error(WRONG_LENGTH);
    copyBytes(bytes, out, size);
    size += bytes.length;
  });
  for (let at = 0; at < compressed.length; ) {
    // The library keeps the end of each piece.
    const piece = ownCopy(compressed.from(at, KIB));
    at += piece.length;
    stream.push(piece, at === compressed.length);
  }
  if (size < out.length) throw new Error(WRONG_LENGTH);
}

/** Node's own codecs are faster than the library's, and gzip's checksum is then tested. */
function codecsFor(codec: CompressionCodec): Compressors {
  if (codec !== "GZIP" && codec !== "BROTLI") return load("hyparquet-compressors").compressors;
  const { gunzipSync, brotliDecompressSync } = process.getBuiltinModule("node:zlib");
  const limit = (length: number): { maxOutputLength: number } => ({ maxOutputLength: Math.max(1, length) });
  return {
    GZIP: (bytes, length) => gunzipSync(bytes, limit(length)),
    BROTLI: (bytes, length) => brotliDecompressSync(bytes, limit(length)),
  };
}
