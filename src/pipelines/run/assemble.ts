import { type Chain, startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, fanOut, NOWHERE } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import { UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { metered, unreadLimitOf } from "./meter.js";
import { joinedInputWarnings, type PerInputRun, startPerInput } from "./per-input.js";
import { startOutput } from "./start-output.js";

/** A plan with its stages started and its outputs open. */
export interface Assembly {
  /** Where the input goes, and the count of it. */
  readonly head: BatchConsumer;
  readonly source: StageReport;
  /** The operators that all records pass in turn, and what follows the last of them. */
  readonly mainChain: readonly Operator[];
  readonly end: BatchConsumer;
  /** The operators of each output. */
  readonly outputs: readonly (readonly Operator[])[];
  /** Given if each input has stages of its own. The inputs then go here, and `head` is only ended. */
  readonly readInput?: PerInputRun["readInput"];
}

export function assemble(plan: Plan, run: Run): Assembly {
  const perInput = startPerInput(plan, run);
  if (perInput) {
    const end = { ...NOWHERE, end: perInput.end };
    return { head: end, source: perInput.source, mainChain: [], end, outputs: [], readInput: perInput.readInput };
  }
  for (const warning of joinedInputWarnings(plan)) run.note("JOINED_INPUTS", warning);
  const source = run.reports.add(plan.sources[0].definition.name);
  const reports = plan.stages.map(({ definition }) => run.reports.add(definition.name));
  let chain: Chain | undefined;
  const outputs = plan.outputs.map((output) => startOutput(output, run, () => chain?.outputSchema() ?? UNKNOWN_SCHEMA));
  const all = fanOut(outputs.map(({ head }) => head));
  chain = startChain(plan.stages, all, run, { reports });
  const { head, operators } = chain;
  const only = outputs.length === 1 ? outputs[0] : { operators: [], sink: all };
  return {
    head: metered(head, source, "Out", unreadLimitOf(mainChainOf(plan), run)),
    source,
    mainChain: [...operators, ...only.operators],
    end: only.sink,
    outputs: outputs.map((output) => output.operators),
  };
}
