import { invocationOf } from "../stage/define-stage.js";
import type { StageDefinition } from "../stage/definition.js";
import type { BatchConsumer } from "./consumer.js";
import { Operator } from "./operator.js";
import { emptyReport, type Run, type StageReport } from "./run.js";

/** Puts a gate before foreign code, which takes only whole, valid records. What it refuses counts against `report`. */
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
  const operator = new Operator(invocationOf(definition), consumer, emptyReport(name), run, maxRecord);
  operator.onBadRecord = (bad) => {
    if (report) {
      report.recordsOut = Math.max(0, report.recordsOut - 1);
      report.rejected++;
    }
    return run.onBadRecord(bad);
  };
  return operator;
}
