import { Bytes } from "../../core/batch/bytes.js";
import type { Outlet } from "../../core/runtime/consumer.js";
import type { Pending, StageReport } from "../../core/runtime/run.js";

/** Counts what passes to an outlet: as the output of a source, or the input of a sink. */
export function metered(outlet: Outlet, report: StageReport, side: "In" | "Out"): Outlet {
  return {
    get done(): boolean {
      return outlet.done;
    },
    push(batch): Pending {
      if (batch instanceof Bytes) report[`bytes${side}`] += batch.bytes.length;
      else report[`records${side}`] += batch.completed;
      return outlet.push(batch);
    },
    end: () => outlet.end(),
    landing: () => outlet.landing?.(),
    wantedFields: () => outlet.wantedFields?.() ?? [],
  };
}
