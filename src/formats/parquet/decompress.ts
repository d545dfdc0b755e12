import type { CompressionCodec, Compressors } from "hyparquet";
import { KIB } from "../../core/options/sizes.js";
import { heap, kernels } from "../../kernels/instance.js";
import { RESULT_OUT } from "../../kernels/layout.js";
import { copyBytes } from "../../kernels/scratch.js";
import { load } from "./libraries.js";

/** Snappy's own compressor writes no element that is longer than this. */
const LONGEST_ELEMENT = 65 * KIB;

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
    throw new Error("a page is not as long as its header says");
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
