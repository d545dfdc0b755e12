import { startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, fanOut } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import { DEFAULT_MAX_RECORD, type Run, type StageReport } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import type { OutputPlan, Plan } from "../plan/plan.js";
import { metered } from "./meter.js";

/** A plan with its stages started and its outputs open. */
export interface Assembly {
  /** Where the input goes, and the count of it. */
  readonly head: BatchConsumer;
  readonly source: StageReport;
  /** The links that all records pass in turn, and what follows the last of them. */
  readonly mainChain: readonly Operator[];
  readonly end: BatchConsumer;
}

export function assemble(plan: Plan, run: Run): Assembly {
  const source = run.report(plan.sources[0].definition.name);
  const reports = plan.stages.map(({ definition }) => run.report(definition.name));
  const outputs = plan.outputs.map((output) => startOutput(output, run));
  const all = fanOut(outputs.map(({ head }) => head));
  const { head, operators } = startChain(plan.stages, all, run, reports);
  const only = outputs.length === 1 ? outputs[0] : { operators: [], sink: all };
  return { head: metered(head, source, "Out"), source, mainChain: [...operators, ...only.operators], end: only.sink };
}

/** Opens a sink and starts its writer. */
export function startOutput(
  { stages, sink: invocation }: OutputPlan,
  run: Run,
): { head: BatchConsumer; operators: readonly Operator[]; sink: BatchConsumer } {
  const { definition, options } = invocation;
  if (run.isTest && !definition.isSafeInTests) {
    const nowhere = { done: false, push: () => undefined, end: () => undefined };
    return { head: nowhere, operators: [], sink: nowhere };
  }
  const reports = stages.map((stage) => run.report(stage.definition.name));
  const consumer = metered(definition.open(options, run), run.report(definition.name), "In");
  const limit = run.settings.maxRecord ?? DEFAULT_MAX_RECORD;
  const sink = definition.takes === "bytes" ? consumer : wholeRecords(consumer, definition.name, run, limit);
  return { ...startChain(stages, sink, run, reports), sink };
}
