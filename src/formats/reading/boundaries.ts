import { LF } from "../../kernels/ascii.js";

/** Where the first record begins in bytes from the midst of a file that has one record a line; -1 if nowhere. */
export function afterLf(bytes: Buffer): number {
  return bytes.indexOf(LF) + 1 || -1;
}
