import { NO_BYTES } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import { CR, LF } from "../../kernels/ascii.js";
import { ownCopy } from "../../kernels/scratch.js";
import { type Filter, joined } from "./filter.js";

const OPENING_BLOCK = 64 * KIB;

/** Turns CR into LF in a file whose opening block has a CR and no LF. In any other, a lone CR is data. */
export class LineEnds implements Filter {
  plain = false;
  private crEndsLines = false;
  /** Bytes passed on before the first CR, and those held from there until it is known what that CR is. */
  private passed = 0;
  private held = NO_BYTES;
  private afterCr = false;

  convert(given: Buffer, isLast: boolean): Buffer {
    if (this.plain) return given;
    if (this.crEndsLines) return this.replace(given);
    const bytes = joined(this.held, given);
    const opening = bytes.subarray(0, OPENING_BLOCK - this.passed);
    const firstCr = opening.indexOf(CR);
    const isComplete = isLast || this.passed + bytes.length >= OPENING_BLOCK;
    this.held = NO_BYTES;
    this.plain = opening.includes(LF) || (isComplete && firstCr < 0);
    if (this.plain) return bytes;
    this.crEndsLines = isComplete;
    if (isComplete) return this.replace(bytes);
    const sure = firstCr < 0 ? bytes.length : firstCr;
    this.held = ownCopy(bytes.subarray(sure));
    this.passed += sure;
    return bytes.subarray(0, sure);
  }

  private replace(bytes: Buffer): Buffer {
    const out = Buffer.allocUnsafe(bytes.length);
    let length = 0;
    let { afterCr } = this;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte !== LF || !afterCr) out[length++] = byte === CR ? LF : byte;
      afterCr = byte === CR;
    }
    this.afterCr = afterCr;
    return out.subarray(0, length);
  }
}
