import type { ByteWriter } from "../core/byte-writer.js";
import { asBytes } from "../core/bytes.js";
import type { Outlet } from "../core/outlet.js";
import type { Pending } from "../core/run.js";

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
