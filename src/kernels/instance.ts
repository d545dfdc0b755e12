import { readFileSync } from "node:fs";
import { join } from "node:path";
import { freeAddressSpace } from "./address-space.js";
import type { Kernels } from "./signatures.js";

/** Buffer's own methods for one encoding, which skip the argument checks of `toString` and `write`. */
export interface HeapBytes extends Buffer {
  latin1Slice(start: number, end: number): string;
  utf8Slice(start: number, end: number): string;
  utf8Write(text: string, start: number, room: number): number;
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
export const heap: { bytes: HeapBytes; words: Int32Array; doubles: Float64Array } = {
  bytes: Buffer.alloc(0) as HeapBytes,
  words: new Int32Array(0),
  doubles: new Float64Array(0),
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
  if (freeAddressSpace() === Infinity) return Infinity;
  try {
    // This thread's own memory is claimed first.
    kernels();
  } catch {
    // The first stage that needs it reports this.
    return 1;
  }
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
  heap.doubles = new Float64Array(memory.buffer);
}
