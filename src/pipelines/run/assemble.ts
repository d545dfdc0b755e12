import { startChain } from "../../core/runtime/chain.js";
import { fanOut, type Outlet } from "../../core/runtime/consumer.js";
import type { Link } from "../../core/runtime/operator.js";
import { DEFAULT_MAX_RECORD, type Run, type StageReport } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import type { Output, Plan } from "../plan/plan.js";
import { metered } from "./meter.js";

/** A plan with its stages started and its outputs open. */
export interface Assembly {
  /** Where the input goes, and the count of it. */
  readonly head: Outlet;
  readonly source: StageReport;
  /** The links that all records pass in turn, and what follows the last of them. */
  readonly trunk: readonly Link[];
  readonly end: Outlet;
}

export function assemble(plan: Plan, run: Run): Assembly {
  const source = run.report(plan.sources[0].definition.name);
  const reports = plan.stages.map(({ definition }) => run.report(definition.name));
  const outputs = plan.outputs.map((output) => startOutput(output, run));
  const all = fanOut(outputs.map(({ head }) => head));
  const { head, links } = startChain(plan.stages, all, run, reports);
  const only = outputs.length === 1 ? outputs[0] : { links: [], sink: all };
  return { head: metered(head, source, "Out"), source, trunk: [...links, ...only.links], end: only.sink };
}

/** Opens a sink and starts its writer. */
export function startOutput(
  { stages, sink: call }: Output,
  run: Run,
): { head: Outlet; links: readonly Link[]; sink: Outlet } {
  const { definition, options } = call;
  if (run.isRehearsal && !definition.isHarmless) {
    const nowhere = { done: false, push: () => undefined, end: () => undefined };
    return { head: nowhere, links: [], sink: nowhere };
  }
  const reports = stages.map((stage) => run.report(stage.definition.name));
  const outlet = metered(definition.open(options, run), run.report(definition.name), "In");
  const limit = run.settings.maxRecord ?? DEFAULT_MAX_RECORD;
  const sink = definition.takes === "bytes" ? outlet : wholeRecords(outlet, definition.name, run, limit);
  return { ...startChain(stages, sink, run, reports), sink };
}
