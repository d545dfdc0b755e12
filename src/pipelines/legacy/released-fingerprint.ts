import type { Invocation } from "../../core/stage/definition.js";
import { isPlainObject } from "../../core/values/fields.js";
import { digestsOf, type Fingerprint, type PipelineDigests, pipelineDigestsOf } from "../checkpoint/fingerprint.js";
import type { ChainPlan, OutputPlan } from "../plan/chain-plan.js";
import type { Plan } from "../plan/plan.js";
import { type Columns, columnsAfter, columnsOption } from "./released-columns.js";
import { isOfSink, releasedStages } from "./released-plan.js";

/** The digests of versions 1 and 2, which hashed the planner's stages and not the user's. */
export function releasedDigestsOf(plan: Plan): PipelineDigests {
  const stages: Invocation[] = [];
  const add = (chain: ChainPlan | OutputPlan, before: { columns?: Columns; count: number }): typeof before => {
    let { columns, count } = before;
    for (const stage of releasedStages(chain)) {
      const own = stage.plan?.isInferred
        ? isOfSink(stage, chain)
          ? stage.given
          : {}
        : plan.givenStages[count++].given;
      const takesColumns = stage.definition.options?.columns && !own.columns;
      stages.push({ ...stage, given: columns && takesColumns ? { ...own, columns: columnsOption(columns) } : own });
      columns = columnsAfter(stage, columns);
    }
    return { columns, count };
  };
  const end = add(plan, { count: 0 });
  for (const output of plan.outputs) add(output, end);
  return digestsOf(plan, stages);
}

/** A stored fingerprint as version 3 has it, if one of these plans made it. Otherwise it matches none of them. */
export function upgradedFingerprint(stored: Fingerprint, plans: readonly Plan[]): Fingerprint {
  if (!isPlainObject(stored)) return stored;
  for (const plan of plans.filter((one) => !one.stages.some(changesInput))) {
    const released = releasedDigestsOf(plan);
    if (released.pipeline !== stored.pipeline) continue;
    const { pipeline, modules } = pipelineDigestsOf(plan);
    return { ...stored, pipeline, modules: released.modules === stored.modules ? modules : "" };
  }
  return stored;
}

/**
 * Versions 1 and 2 added no fields from folders, and applied `--types` only to tables and to the fields of text. Output
 * that they began cannot be continued by a stage that does more, unless the types may be meant for another file.
 */
function changesInput({ definition, options, plan }: Invocation): boolean {
  if (!plan?.isInferred) return false;
  const casts = definition.name === "apply-types" ? (options.casts as readonly { mayBeAbsent?: boolean }[]) : [];
  return definition.name === "folder-fields" || casts.some(({ mayBeAbsent }) => !mayBeAbsent);
}
