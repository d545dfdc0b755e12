import { UNKNOWN_SCHEMA } from "../schema/schema.js";
import type { StageDefinition } from "../stage/definition.js";
import type { BatchConsumer } from "./consumer.js";
import { Operator } from "./operator.js";
import { emptyReport, type StageReport } from "./reports.js";
import type { Run } from "./run.js";

/** Checks records for foreign code, which takes only whole, valid ones. Those that it refuses are counted in `report`. */
export function wholeRecords(
  consumer: BatchConsumer,
  name: string,
  run: Run,
  maxRecord: number,
  report?: StageReport,
): BatchConsumer {
  const definition: StageDefinition = {
    name,
    summary: "Pass whole records on",
    takes: "any",
    gives: "any",
    scales: "per-record",
    start: () => ({ push: (batch) => batch }),
  };
  const operator = new Operator(
    { definition, given: {}, options: {} },
    consumer,
    emptyReport(name),
    run,
    maxRecord,
    () => UNKNOWN_SCHEMA,
  );
  operator.onBadRecord = (bad) => {
    if (report) {
      report.recordsOut = Math.max(0, report.recordsOut - 1);
      report.rejected++;
    }
    return run.badRecords.handle(bad);
  };
  return operator;
}
