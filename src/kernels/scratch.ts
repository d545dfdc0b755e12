import { growHeap, heap, kernels } from "./instance.js";
import { FIRST_FREE_ADDRESS, PADDING } from "./layout.js";

interface Extent {
  address: number;
  size: number;
}

const GRAIN = 4096;

/** Unused extents in order of address, never touching. The last one runs to the end of the address space. */
const unused: Extent[] = [{ address: FIRST_FREE_ADDRESS, size: Number.POSITIVE_INFINITY }];

/** Frees the memory of a stream that was dropped without being ended or destroyed. */
const abandoned = new FinalizationRegistry<Extent>(release);

/** A reusable piece of kernel memory that grows on demand. It takes none until asked. */
export class Scratch {
  private readonly extent: Extent = { address: 0, size: 0 };

  constructor() {
    abandoned.register(this, this.extent);
  }

  get address(): number {
    return this.extent.address;
  }

  /** Makes room for `size` bytes and returns their address. The first `keep` bytes survive a move. */
  reserve(size: number, keep = 0): number {
    const { extent } = this;
    if (size + PADDING <= extent.size) return extent.address;
    // A quarter more than is asked for keeps repeated growth linear; pages that are never touched cost nothing.
    const wanted = Math.ceil((size * 1.25 + PADDING) / GRAIN) * GRAIN;
    const from = extent.address;
    // Releasing first lets the extent grow into its free neighbours. Nothing else runs before the move below.
    release(extent);
    extent.address = claim(wanted);
    extent.size = wanted;
    if (keep > 0 && from !== extent.address) kernels().move(extent.address, from, keep);
    return extent.address;
  }

  /** Copies bytes in and returns their address. */
  load(bytes: Uint8Array): number {
    const address = this.reserve(bytes.length);
    copyBytes(bytes, heap.bytes, address);
    return address;
  }

  free(): void {
    release(this.extent);
  }
}

/** Copies bytes between ranges that do not overlap. On shared memory `set` and `copy` go a byte at a time; `fill` does not. */
export function copyBytes(source: Uint8Array, target: Buffer, offset: number): void {
  if (source.length > 0) target.fill(source, offset, offset + source.length);
}

/** A copy that owns its memory, for bytes that must outlive their batch. */
export function ownCopy(bytes: Uint8Array): Buffer {
  const copy = Buffer.allocUnsafe(bytes.length);
  copyBytes(bytes, copy, 0);
  return copy;
}

function claim(size: number): number {
  const index = unused.findIndex((extent) => extent.size >= size);
  const extent = unused[index];
  const { address } = extent;
  growHeap(address + size);
  extent.address += size;
  extent.size -= size;
  if (extent.size === 0) unused.splice(index, 1);
  return address;
}

function release(extent: Extent): void {
  if (extent.size === 0) return;
  const index = unused.findIndex(({ address }) => address > extent.address);
  unused.splice(index, 0, { ...extent });
  extent.size = 0;
  joinWithNext(index);
  if (index > 0) joinWithNext(index - 1);
}

function joinWithNext(index: number): void {
  const extent = unused[index];
  if (extent.address + extent.size !== unused[index + 1].address) return;
  extent.size += unused[index + 1].size;
  unused.splice(index + 1, 1);
}
