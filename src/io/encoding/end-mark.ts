import { NO_BYTES } from "../../core/batch/bytes.js";
import { CTRL_Z } from "../../kernels/ascii.js";
import { type Filter, joined } from "./filter.js";

const MARK = Buffer.of(CTRL_Z);

/** Drops the Ctrl-Z with which DOS programs end a file. One anywhere else is data. */
export class EndMark implements Filter {
  plain = true;

  convert(given: Buffer): Buffer {
    if (given.length === 0) return given;
    const bytes = joined(this.plain ? NO_BYTES : MARK, given);
    this.plain = bytes[bytes.length - 1] !== CTRL_Z;
    return this.plain ? bytes : bytes.subarray(0, -1);
  }
}
