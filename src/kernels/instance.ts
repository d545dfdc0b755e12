import { readFileSync } from "node:fs";
import { join } from "node:path";
import { freeAddressSpace } from "./address-space.js";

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
const MAX_PAGES = 32767;
const MIN_PAGES = 1024;
/** Under `ulimit -v`, what a worker thread gets. It holds only a part at a time. */
const WORKER_PAGES = 4096;
/** A worker's kernel memory, and twice as much again for its compiled code, stack and JavaScript heap. */
const WORKER_SPACE = 3 * WORKER_PAGES * PAGE;
/** Kept for the main thread's JavaScript heap and buffers to grow into. */
const SPARE_SPACE = 512 * 2 ** 20;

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
  memory = reserveMemory(affordablePages());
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

/** How many threads, this one among them, fit under `ulimit -v`. V8 aborts the process if a new one finds no room. */
export function threadsThatFit(): number {
  // This thread's own memory is claimed first.
  kernels();
  return 1 + Math.max(0, Math.floor((freeAddressSpace() - SPARE_SPACE) / WORKER_SPACE));
}

/** Kernel memory could not be had. */
export class KernelMemoryError extends Error {}

/** Under `ulimit -v`, half of what is free is left to JavaScript and to other threads. */
function affordablePages(): number {
  const free = freeAddressSpace();
  if (free === Infinity) return MAX_PAGES;
  const most = process.getBuiltinModule("node:worker_threads").isMainThread ? MAX_PAGES : WORKER_PAGES;
  return Math.max(MIN_PAGES, Math.min(most, Math.floor(free / 2 / PAGE)));
}

/** Memory claims its greatest size in address space at once, and `ulimit -v` may allow less. */
function reserveMemory(maximum: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 256, maximum, shared: true });
  } catch (cause) {
    if (maximum > MIN_PAGES) return reserveMemory(Math.max(MIN_PAGES, maximum >> 2));
    throw new KernelMemoryError("there is no address space for the working memory", { cause });
  }
}

function refreshViews(): void {
  heap.bytes = Buffer.from(memory.buffer) as HeapBytes;
  heap.words = new Int32Array(memory.buffer);
}
