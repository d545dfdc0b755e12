import { Bytes } from "../../core/batch/bytes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { StageReport } from "../../core/runtime/run.js";

/** Counts what passes to a consumer: as the output of a source, or the input of a sink. */
export function metered(consumer: BatchConsumer, report: StageReport, side: "In" | "Out"): BatchConsumer {
  return {
    get done(): boolean {
      return consumer.done;
    },
    push(batch): Pending {
      if (batch instanceof Bytes) report[`bytes${side}`] += batch.bytes.length;
      else report[`records${side}`] += batch.completed;
      return consumer.push(batch);
    },
    end: () => consumer.end(),
    inputBuffer: () => consumer.inputBuffer?.(),
  };
}
