import type { Pending } from "./pending.js";

/** Where bytes end up. */
export interface ByteWriter {
  /** True once the other end has gone, as when `| head` exits. */
  readonly done: boolean;
  /** The bytes may be overwritten once this has finished. */
  write(bytes: Buffer): Pending;
  end(): Pending;
}
