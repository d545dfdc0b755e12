import type { Invocation } from "../../core/stage/definition.js";
import { roleOf } from "../checkpoint/stage-ids.js";
import { branchesIn, type ChainPlan, type OutputPlan } from "../plan/chain-plan.js";

// Versions 1 and 2 store states and counts by position. This file gives the positions that the planner and the runner
// of those versions had, so it must not follow later changes to either.

const ADAPTERS = ["decompress", "to-binary"];

/** The stages of a chain, or of one of its outputs, without those that only a later planner infers. */
export function releasedStages(chain: ChainPlan | OutputPlan): Invocation[] {
  return chain.stages.filter(
    (stage) =>
      !stage.plan?.isInferred || roleOf(stage) || ADAPTERS.includes(stage.definition.name) || isOfSink(stage, chain),
  );
}

/** Whether an inferred stage is the one that a sink puts before itself. */
export function isOfSink(stage: Invocation, chain: ChainPlan | OutputPlan): boolean {
  if (!("sink" in chain) || !stage.plan?.isInferred) return false;
  const { definition, options } = chain.sink;
  return definition.stage?.(options)?.definition.name === stage.definition.name;
}

/**
 * The stages in the order of a checkpoint's states: first the outputs', and then the chain's from last to first, each
 * after those within it. A sink that takes records had a stage of its own, which had no state and is not in the plan.
 */
export function inOrderOfStates(chain: ChainPlan): (Invocation | undefined)[] {
  return [
    ...chain.outputs.flatMap((output) => [
      ...(output.sink.definition.takes === "bytes" ? [] : [undefined]),
      ...releasedStages(output).toReversed(),
    ]),
    ...releasedStages(chain)
      .toReversed()
      .flatMap((stage) => [...(branchesIn(stage.plan) ?? []).flatMap(inOrderOfStates), stage]),
  ];
}

/** The stages and outputs in the order of a checkpoint's counts, which begin with the input's. `attempt` stored none for its own stages. */
export function inOrderOfReports(chain: ChainPlan, isCounted = true): (Invocation | OutputPlan)[] {
  const stages = releasedStages(chain);
  return [
    ...(isCounted ? stages : []),
    ...chain.outputs.flatMap((output) => [...releasedStages(output), output]),
    ...stages
      .toReversed()
      .flatMap(({ definition, plan }) =>
        (branchesIn(plan) ?? []).flatMap((branch) => inOrderOfReports(branch, definition.name !== "attempt")),
      ),
  ];
}
