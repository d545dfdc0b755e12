import { extname } from "node:path";

export interface Compression {
  /** Also the name of the system's tool for it. */
  readonly name: "gzip" | "zstd" | "xz" | "bzip2";
  readonly suffixes: readonly string[];
  /** The magic numbers that its files begin with, as Latin-1; a `?` is any byte. */
  readonly magics: readonly string[];
}

/** zstd data may start with a skippable frame, whose magic number is any of 0x184D2A50 to 0x184D2A5F. */
const SKIPPABLE_FRAMES = Array.from({ length: 16 }, (_, low) => `${String.fromCharCode(0x50 + low)}\x2a\x4d\x18`);

const COMPRESSIONS: readonly Compression[] = [
  { name: "gzip", suffixes: [".gz", ".bgz", ".bgzf"], magics: ["\x1f\x8b"] },
  { name: "zstd", suffixes: [".zst", ".zstd"], magics: ["\x28\xb5\x2f\xfd", ...SKIPPABLE_FRAMES] },
  { name: "xz", suffixes: [".xz"], magics: ["\xfd7zXZ\0"] },
  // Text can begin with BZh, so the magic number of the first block, or of the end of the stream, is included.
  { name: "bzip2", suffixes: [".bz2"], magics: ["BZh?1AY&SY", "BZh?\x17\x72\x45\x38\x50\x90"] },
];

export function compressionBySuffix(path: string): Compression | undefined {
  const suffix = extname(path).toLowerCase();
  return COMPRESSIONS.find(({ suffixes }) => suffixes.includes(suffix));
}

/** A path without the suffix of its compression. */
export function uncompressedName(path: string): string {
  return compressionBySuffix(path) ? path.slice(0, -extname(path).length) : path;
}

/** The kind of file whose magic number matches `head`, or `undecided` if more bytes are needed to tell. */
export function byMagic<Kind extends { readonly magics: readonly string[] }>(
  kinds: readonly Kind[],
  head: Buffer,
  isAll: boolean,
): Kind | "undecided" | undefined {
  const agrees = (magic: string): boolean =>
    [...magic].every((sign, at) => at >= head.length || sign === "?" || sign.charCodeAt(0) === head[at]);
  const found = kinds.find(({ magics }) => magics.some((magic) => magic.length <= head.length && agrees(magic)));
  return found ?? (!isAll && kinds.some(({ magics }) => magics.some(agrees)) ? "undecided" : undefined);
}

export function compressionByMagic(head: Buffer, isAll: boolean): Compression | "undecided" | undefined {
  return byMagic(COMPRESSIONS, head, isAll);
}
