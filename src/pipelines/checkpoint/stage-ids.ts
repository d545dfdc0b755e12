import type { Invocation } from "../../core/stage/definition.js";
import { branchesIn, type ChainPlan, type OutputPlan } from "../plan/chain-plan.js";
import { mainChainOf } from "../plan/parallel-split.js";

/** The id under which the counts of the input are stored. */
export const INPUT_ID = "input";

/** The id of each stage and output of a plan. */
export type StageIds = ReadonlyMap<Invocation | OutputPlan, string>;

/**
 * Gives the ids under which checkpoints and shards store states and counts. The user's stages and outputs are named by
 * their place in the pipeline as it was written, such as `stages/2` or `stages/1/branches/0/outputs/0`. An inferred stage is
 * named for what it precedes, such as `stages/0/reader` or `outputs/0/writer`. No id changes when the planner inserts
 * or removes another stage.
 */
export function stageIdsOf(plan: ChainPlan): StageIds {
  const ids = new Map<Invocation | OutputPlan, string>();
  nameChain(plan, "", ids);
  return ids;
}

/** The ids of some stages of a plan. */
export function idsOfStages(stages: readonly Invocation[], plan: ChainPlan): string[] {
  const ids = stageIdsOf(plan);
  return stages.map((stage) => ids.get(stage) as string);
}

/** Whether a stage turns bytes into records, or records into bytes. */
export function roleOf({ definition: { takes, gives } }: Invocation): "reader" | "writer" | undefined {
  if (takes === "bytes") return gives === "bytes" || gives === "same" ? undefined : "reader";
  return gives === "bytes" ? "writer" : undefined;
}

/**
 * Whether a stage may begin with no state in the middle of the input. One that works record by record keeps only what its
 * warnings need. A reader is the exception, since it keeps the types that it inferred.
 */
export function mayStartFresh(stage: Invocation): boolean {
  return stage.definition.scales === "per-record" && !roleOf(stage);
}

function nameChain(chain: ChainPlan, path: string, ids: Map<Invocation | OutputPlan, string>): void {
  const { outputs } = chain;
  // With one output, it makes no difference whether the planner puts a stage in the chain or in the output.
  const hasOneOutput = outputs.length === 1;
  const next = nameStages(mainChainOf(chain), 0, hasOneOutput ? "outputs/0" : "end");
  for (const [index, output] of outputs.entries()) {
    ids.set(output, `${path}outputs/${index}`);
    if (!hasOneOutput) nameStages(output.stages, next, `outputs/${index}`);
  }

  /** Returns the number of the user's next stage. */
  function nameStages(stages: readonly Invocation[], first: number, end: string): number {
    const used = new Map<string, number>();
    let next = first;
    for (const [at, stage] of stages.entries()) {
      if (stage.plan?.isInferred) {
        const owner = stages.slice(at).some(({ plan }) => !plan?.isInferred) ? `stages/${next}` : end;
        const id = `${path}${owner}/${roleOf(stage) ?? stage.definition.name}`;
        const count = (used.get(id) ?? 0) + 1;
        used.set(id, count);
        ids.set(stage, count > 1 ? `${id}/${count}` : id);
        continue;
      }
      const id = `${path}stages/${next++}`;
      ids.set(stage, id);
      for (const [index, branch] of (branchesIn(stage.plan) ?? []).entries())
        nameChain(branch, `${id}/branches/${index}/`, ids);
    }
    return next;
  }
}
