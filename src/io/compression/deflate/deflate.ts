import type { ZlibOptions } from "node:zlib";
import { KIB } from "../../../core/options/sizes.js";
import { Arena } from "../../../kernels/arena.js";
import { heap, kernels } from "../../../kernels/instance.js";
import { DEFLATE_SYMBOLS, DISTANCE_SYMBOLS, MATCH_TABLES_BYTES, SHORTEST_MATCH } from "../../../kernels/layout.js";
import { copyBytes } from "../../../kernels/scratch.js";
import { canonicalCodes, codeLengths } from "./huffman.js";

/** For less than this, zlib takes no time worth saving, and its fixed codes need no table in the output. */
const SMALLEST = 16 * KIB;
/** At this level the output is about as small as zlib's. The levels below it are all one quicker setting. */
const THOROUGH_LEVEL = 4;
const LITERAL_SYMBOLS = 286;
const DISTANCES = 30;
/** The order in which a block's header gives the lengths of the codes for code lengths. */
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const ZEROS_SYMBOL = 18;
const FEWEST_ZEROS = 11;
const MOST_ZEROS = 138;
/** An empty stored block, after its three header bits. It brings the stream to a byte boundary. */
const FLUSH_MARK = Buffer.from("0000ffff", "hex");

/** One piece of a deflate stream. */
export interface DeflateInput {
  /** Up to 32 KiB of the bytes before the piece, and then its own. */
  readonly bytes: Uint8Array;
  readonly historyLength: number;
  /** Whether it ends the stream. Any other piece ends at a byte boundary, so that the next can follow it. */
  readonly isFinal: boolean;
  readonly level: number;
}

const arena = new Arena();

/** Whether `deflate` does this level. It is several times faster than zlib, which does the others. */
export function isFastLevel(level: number): boolean {
  return level >= 1 && level <= THOROUGH_LEVEL;
}

/** Deflates a piece at a fast level. The result is valid until the next call. */
export function deflate(input: DeflateInput): Buffer {
  const { bytes, historyLength, isFinal, level } = input;
  const length = bytes.length - historyLength;
  if (length < SMALLEST) return withZlib(input);
  arena.reset();
  const history = arena.allocate(bytes.length);
  const counts = arena.allocate(DEFLATE_SYMBOLS * 4 + MATCH_TABLES_BYTES);
  const tables = counts + DEFLATE_SYMBOLS * 4;
  const sequences = arena.allocate((Math.ceil(length / SHORTEST_MATCH) + 1) * 8);
  // No symbol takes more than two bytes for each byte that it stands for.
  const out = arena.allocate(length * 2 + KIB);
  copyBytes(bytes, heap.bytes, history);
  heap.bytes.fill(0, counts, tables + MATCH_TABLES_BYTES);
  const start = history + historyLength;
  const sequencesEnd = kernels().findMatches(
    history,
    start,
    start + length,
    Number(level < THOROUGH_LEVEL),
    tables,
    counts,
    sequences,
  );
  const symbols = heap.words.subarray(counts >> 2, tables >> 2);
  const literals = codeLengths(symbols.subarray(0, LITERAL_SYMBOLS), 15);
  const distances = codeLengths(symbols.subarray(DISTANCE_SYMBOLS, DISTANCE_SYMBOLS + DISTANCES), 15);
  symbols.set(packedCodes(literals));
  symbols.set(packedCodes(distances), DISTANCE_SYMBOLS);
  const headerBits = writeHeader(heap.bytes.subarray(out, out + KIB), [...literals, ...distances], isFinal);
  const bits = kernels().writeSequences(start, sequences, sequencesEnd, counts, out, headerBits);
  if (bits / 8 >= length) return withZlib({ ...input, level: 0 });
  if (isFinal) return heap.bytes.subarray(out, out + Math.ceil(bits / 8));
  const end = out + Math.ceil((bits + 3) / 8);
  return heap.bytes.subarray(out, end + FLUSH_MARK.copy(heap.bytes, end));
}

/** The options with which zlib writes a piece. */
export function zlibOptions({ bytes, historyLength, isFinal, level }: DeflateInput): ZlibOptions {
  const { Z_FINISH, Z_SYNC_FLUSH } = process.getBuiltinModule("node:zlib").constants;
  const dictionary = historyLength > 0 ? bytes.subarray(0, historyLength) : undefined;
  return { level, dictionary, chunkSize: bytes.length + KIB, finishFlush: isFinal ? Z_FINISH : Z_SYNC_FLUSH };
}

function withZlib(input: DeflateInput): Buffer {
  const data = input.bytes.subarray(input.historyLength);
  return process.getBuiltinModule("node:zlib").deflateRawSync(data, zlibOptions(input));
}

function packedCodes(lengths: Uint8Array): number[] {
  return canonicalCodes(lengths).map((code, symbol) => code | (lengths[symbol] << 16));
}

/** Writes the header of a block with dynamic codes (RFC 1951, 3.2.7), and returns its length in bits. */
function writeHeader(out: Buffer, lengths: readonly number[], isFinal: boolean): number {
  const items: { symbol: number; zeros: number }[] = [];
  const counts = new Array<number>(LENGTH_ORDER.length).fill(0);
  for (let at = 0; at < lengths.length; ) {
    let zeros = 0;
    while (lengths[at + zeros] === 0 && zeros < MOST_ZEROS) zeros++;
    const symbol = zeros >= FEWEST_ZEROS ? ZEROS_SYMBOL : lengths[at];
    items.push({ symbol, zeros });
    counts[symbol]++;
    at += symbol === ZEROS_SYMBOL ? zeros : 1;
  }
  const sizes = codeLengths(counts, 7);
  const codes = canonicalCodes(sizes);
  let position = 0;
  const write = (value: number, width: number): void => {
    for (let bit = 0; bit < width; bit++, position++) out[position >> 3] |= ((value >> bit) & 1) << (position & 7);
  };
  out.fill(0);
  write(Number(isFinal), 1);
  write(2, 2);
  write(LITERAL_SYMBOLS - 257, 5);
  write(DISTANCES - 1, 5);
  write(LENGTH_ORDER.length - 4, 4);
  for (const symbol of LENGTH_ORDER) write(sizes[symbol], 3);
  for (const { symbol, zeros } of items) {
    write(codes[symbol], sizes[symbol]);
    if (symbol === ZEROS_SYMBOL) write(zeros - FEWEST_ZEROS, 7);
  }
  return position;
}
