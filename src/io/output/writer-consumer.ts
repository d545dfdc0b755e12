import { asBytes } from "../../core/batch/bytes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";

export function writerConsumer(writer: ByteWriter): BatchConsumer {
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
