import { heap } from "../../kernels/instance.js";
import { KIB } from "../options/sizes.js";

/** Text is decoded this much at a time: V8 gives larger strings pages of their own, which is far slower. */
export const DECODE_AHEAD = 64 * KIB;

/** Makes strings of the ASCII ranges of one block. One call into Node serves many ranges, if they come in order. */
export class AsciiDecoder {
  private decoded = "";
  private start: number;
  private end: number;
  private readonly limit: number;

  constructor(block: { readonly start: number; readonly end: number }) {
    this.start = this.end = block.start;
    this.limit = block.end;
  }

  slice(start: number, end: number): string {
    if (end - start === 1) return String.fromCharCode(heap.bytes[start]);
    if (start < this.start || end > this.limit) return heap.bytes.latin1Slice(start, end);
    if (end > this.end) {
      this.start = start;
      this.end = Math.max(end, Math.min(start + DECODE_AHEAD, this.limit));
      this.decoded = heap.bytes.latin1Slice(start, this.end);
    }
    return this.decoded.substring(start - this.start, end - this.start);
  }
}
