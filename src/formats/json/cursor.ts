import { isUtf8 } from "node:buffer";
import { notUtf8 } from "../../core/batch/span-block.js";
import type { DataError, Place } from "../../core/errors/errors.js";
import { CR, LF, SPACE, TAB } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { RescanPolicy } from "../reading/rescan-policy.js";
import { WindowReader } from "../reading/window-reader.js";
import { jsonError } from "./errors.js";

/** A window on JSON text, in which a line may be of any length, so that the column is kept as well. */
export abstract class JsonCursor extends WindowReader<unknown> {
  /** The characters before `at` on its line. */
  protected column = 0;
  private readonly rescanPolicy = new RescanPolicy();

  protected override mayComplete(): boolean {
    return this.rescanPolicy.isWorthScanning(this.stop - this.at);
  }

  protected advance(to: number, lines: number = kernels().countLines(this.at, to)): void {
    this.column = this.columnAt(to, lines);
    this.line += lines;
    this.at = to;
  }

  /** Moves past text that no stage will see, but that must be UTF-8 all the same. */
  protected pass(to: number, lines?: number): void {
    const bytes = heap.bytes.subarray(this.at, to);
    if (!isUtf8(bytes)) {
      const decoded = Buffer.from(bytes.toString());
      throw notUtf8().locate(this.placeOf(this.at + bytes.findIndex((byte, index) => byte !== decoded[index])));
    }
    this.advance(to, lines);
  }

  protected skipSpace(): void {
    const { bytes } = heap;
    let at = this.at;
    while (bytes[at] === SPACE || bytes[at] === LF || bytes[at] === TAB || bytes[at] === CR) at++;
    if (at > this.at) this.advance(at);
  }

  protected placeOf(address: number): Place {
    const lines = kernels().countLines(this.at, address);
    return { file: this.origin?.file, line: this.line + lines, column: this.columnAt(address, lines) + 1 };
  }

  /** `end` is the end of the input, or at least of what has come. */
  protected syntaxError(fault: number, address: number, end: number, afterComma: boolean): DataError {
    const at = Math.min(address, end);
    return jsonError({ fault, at, start: this.at, stop: end, afterComma }, "json", this.placeOf(at));
  }

  private columnAt(address: number, lines: number): number {
    const { countCodePoints } = kernels();
    if (lines === 0) return this.column + countCodePoints(this.at, address);
    return countCodePoints(this.at + heap.bytes.subarray(this.at, address).lastIndexOf(LF) + 1, address);
  }
}
