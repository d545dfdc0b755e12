import { heap } from "./instance.js";
import { PADDING } from "./layout.js";
import { copyBytes, Scratch } from "./scratch.js";

const SMALLEST_CHUNK = 64 * 1024;
/** A new chunk has room for as much again as was allocated before it, up to this. */
const MAX_SPARE = 32 * 2 ** 20;

/**
 * Kernel memory for what a stage works out from one batch. Allocations never move, and `reset` frees them all at once.
 * An allocation may grow kernel memory, so read `heap.words` and `heap.bytes` after it.
 */
export class Arena {
  /** Allocations come from the last chunk. */
  private chunks: Scratch[] = [];
  private next = 0;
  private end = 0;
  private allocated = 0;

  /** Returns an address that is a multiple of 16, with spare bytes after the room that kernels may overwrite. */
  allocate(size: number): number {
    const padded = Math.ceil((size + PADDING) / 16) * 16;
    if (padded > this.end - this.next)
      this.addChunk(Math.max(padded + Math.min(this.allocated, MAX_SPARE), SMALLEST_CHUNK));
    this.allocated += padded;
    this.next += padded;
    return this.next - padded;
  }

  /** Copies 32-bit words in, and returns their address. */
  words(values: ArrayLike<number>): number {
    const address = this.allocate(values.length * 4);
    if (!(values instanceof Int32Array)) heap.words.set(values, address >> 2);
    else copyBytes(new Uint8Array(values.buffer, values.byteOffset, values.byteLength), heap.bytes, address);
    return address;
  }

  /** Room for some doubles, which are not set to zero. */
  float64s(length: number): Float64Array {
    const address = this.allocate(length * 8);
    return new Float64Array(heap.bytes.buffer, address, length);
  }

  /** Room for some words, which are not set to zero. */
  int32s(length: number): Int32Array {
    const address = this.allocate(length * 4);
    return new Int32Array(heap.bytes.buffer, address, length);
  }

  /** Room for some bytes, which are not set to zero. */
  uint8s(length: number): Uint8Array {
    const address = this.allocate(length);
    return new Uint8Array(heap.bytes.buffer, address, length);
  }

  /** Copies text in as UTF-8, and returns its start and end. */
  text(text: string): [start: number, end: number] {
    const length = Buffer.byteLength(text);
    const start = this.allocate(length);
    heap.bytes.write(text, start, length);
    return [start, start + length];
  }

  /** Keeps only the last chunk, so that after a few batches one chunk serves them all. */
  reset(): void {
    while (this.chunks.length > 1) this.chunks.shift()?.free();
    this.next = this.chunks[0]?.address ?? 0;
    this.allocated = 0;
  }

  free(): void {
    for (const chunk of this.chunks.splice(0)) chunk.free();
    this.next = this.end = this.allocated = 0;
  }

  private addChunk(size: number): void {
    const chunk = new Scratch();
    this.next = chunk.reserve(size);
    this.end = this.next + size;
    this.chunks.push(chunk);
  }
}
