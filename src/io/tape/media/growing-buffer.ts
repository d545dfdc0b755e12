import { NO_BYTES } from "../../../core/batch/bytes.js";

/** Joins pieces in one allocation, so that millions of tiny pieces use no more memory than their bytes. */
export class GrowingBuffer {
  length = 0;
  private buffer = NO_BYTES;

  append(piece: Buffer): void {
    const needed = this.length + piece.length;
    if (needed > this.buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(needed, 2 * this.buffer.length));
      this.buffer.copy(larger, 0, 0, this.length);
      this.buffer = larger;
    }
    this.length += piece.copy(this.buffer, this.length);
  }

  bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }
}
