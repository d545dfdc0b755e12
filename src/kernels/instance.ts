import { readFileSync } from "node:fs";
import { join } from "node:path";

/** The kernels in `assembly/`, which documents them. Every number is an address or a count; a flag is 0 or 1. */
export interface Kernels {
  countLines(start: number, end: number): number;
  indexLines(start: number, end: number, table: number): number;
  spreadLines(row: number, count: number, out: number, room: number): number;
  countCodePoints(start: number, end: number): number;
  scanFasta(at: number, end: number, final: number, comments: number, out: number, table: number, most: number): number;
  copyBases(at: number, end: number, atLineStart: number, comments: number, out: number): number;
  splitHeader(start: number, end: number, row: number): void;
  scanFastq(at: number, end: number, final: number, table: number, most: number): number;
  countVisible(start: number, end: number): number;
  skipEvenLines(start: number, end: number, bases: number, width: number): number;
  countGc(start: number, end: number): number;
  reverseComplement(start: number, end: number, out: number): number;
  reverseBytes(start: number, end: number, out: number): void;
  wrap(start: number, end: number, out: number, width: number, column: number): number;
  scanJson(
    at: number,
    end: number,
    between: number,
    maxDepth: number,
    fields: number,
    table: number,
    stride: number,
    most: number,
  ): number;
  weaveSize(strands: number, strandCount: number, table: number, stride: number, rows: number, count: number): number;
  weave(
    strands: number,
    strandCount: number,
    table: number,
    stride: number,
    rows: number,
    count: number,
    out: number,
    outTable: number,
    trim: number,
    flags: number,
  ): void;
  sortSome(stack: number, reverse: number, budget: number): number;
  compareKeys(a: number, b: number, offset: number): number;
  copy(to: number, from: number, length: number): void;
  move(to: number, from: number, length: number): void;
  latin1ToUtf8(start: number, end: number, out: number): number;
}

/** Buffer's own slicers, which skip the argument checks of `toString`. */
export interface HeapBytes extends Buffer {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
}

const PAGE = 65536;
/** Just under 2 GiB, so that an address is never negative as a 32-bit integer. */
const MOST_PAGES = 32767;
const FEWEST_PAGES = 1024;

/** Both this file and the bundle lie two folders below the package's root. */
export const DIST = join(import.meta.dirname, "../../dist");

/**
 * This thread's kernel memory. It is shared memory because that grows in place: a view taken earlier stays valid,
 * even under a read or write that is still in flight, though it does not reach the new pages.
 */
export const heap: { bytes: HeapBytes; words: Int32Array } = {
  bytes: Buffer.alloc(0) as HeapBytes,
  words: new Int32Array(0),
};

let memory: WebAssembly.Memory;
let loaded: Kernels | undefined;

/** The kernels, loaded on first use. */
export function kernels(): Kernels {
  if (loaded) return loaded;
  memory = reserveMemory(MOST_PAGES);
  const module = new WebAssembly.Module(readFileSync(join(DIST, "kernels.wasm")));
  loaded = new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Kernels;
  refreshViews();
  return loaded;
}

/** Grows memory to at least `size` bytes. */
export function growHeap(size: number): void {
  kernels();
  if (size <= heap.bytes.length) return;
  try {
    memory.grow(Math.ceil((size - heap.bytes.length) / PAGE));
  } catch (cause) {
    throw new KernelMemoryError("the working memory is full", { cause });
  }
  refreshViews();
}

/** Kernel memory could not be had. */
export class KernelMemoryError extends Error {}

/** Memory claims its greatest size in address space at once, and `ulimit -v` may allow less. */
function reserveMemory(maximum: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 256, maximum, shared: true });
  } catch (cause) {
    if (maximum > FEWEST_PAGES) return reserveMemory(maximum >> 2);
    throw new KernelMemoryError("there is no address space for the working memory", { cause });
  }
}

function refreshViews(): void {
  heap.bytes = Buffer.from(memory.buffer) as HeapBytes;
  heap.words = new Int32Array(memory.buffer);
}
