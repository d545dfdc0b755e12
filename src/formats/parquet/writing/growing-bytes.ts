import { kernels } from "../../../kernels/instance.js";
import type { Scratch } from "../../../kernels/scratch.js";

/** Some bytes in kernel memory. */
export type Span = readonly [start: number, end: number];

/** Bytes in kernel memory to which more are appended. It keeps its room when its length is set back. */
export class GrowingBytes {
  length = 0;

  constructor(private readonly scratch: Scratch) {}

  get start(): number {
    return this.scratch.address;
  }

  /** Makes room for more bytes, and returns the address of the first. The caller then adds to the length. */
  room(size: number): number {
    return this.scratch.reserve(this.length + size, this.length) + this.length;
  }

  append(address: number, size: number): void {
    kernels().move(this.room(size), address, size);
    this.length += size;
  }
}
