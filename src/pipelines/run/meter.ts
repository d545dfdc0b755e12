import { Bytes } from "../../core/batch/bytes.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { inputTooLarge } from "../../core/runtime/input-limit.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import type { Invocation } from "../../core/stage/definition.js";

/** Counts what passes to a consumer: as the output of a source, or the input of a sink. */
export function metered(
  consumer: BatchConsumer,
  report: StageReport,
  side: "In" | "Out",
  maxBytes = Number.POSITIVE_INFINITY,
): BatchConsumer {
  return {
    get done(): boolean {
      return consumer.done;
    },
    push(batch): Pending {
      if (batch instanceof Bytes) report[`bytes${side}`] += batch.bytes.length;
      else report[`records${side}`] += batch.completed;
      if (report.bytesOut > maxBytes)
        throw inputTooLarge(maxBytes, batch instanceof Bytes ? batch.origin?.file : undefined);
      return consumer.push(batch);
    },
    end: () => consumer.end(),
    inputBuffer: () => consumer.inputBuffer?.(),
  };
}

/** The limit on the source's bytes, if no reader gets them. A reader counts them itself, once it has decompressed them. */
export function unreadLimitOf([first]: readonly Invocation[], { settings }: Run): number | undefined {
  return first?.plan?.readsInput ? undefined : settings.maxBytes;
}
