import { asBytes } from "../core/bytes.js";
import type { Outlet } from "../core/outlet.js";
import type { Pending } from "../core/run.js";

/** Where bytes end up. */
export interface ByteWriter {
  /** True once the other end has gone, as when `| head` exits. */
  readonly done: boolean;
  /** The bytes may be overwritten once this has finished. */
  write(bytes: Buffer): Pending;
  end(): Pending;
}

export function writerOutlet(writer: ByteWriter): Outlet {
  return {
    get done(): boolean {
      return writer.done;
    },
    push(batch): Pending {
      const { bytes } = asBytes(batch);
      return bytes.length > 0 && !writer.done ? writer.write(bytes) : undefined;
    },
    end: () => writer.end(),
  };
}
