import type { Invocation, StagePlan } from "../../core/stage/definition.js";
import { renamedPath } from "../../core/values/field-edit.js";
import { type FieldOrigin, UNKNOWN_ORIGINS } from "../../core/values/field-origin.js";
import type { BranchPlan, ChainPlan } from "./chain-plan.js";
import { branchesIn } from "./chain-plan.js";

type Origins = NonNullable<StagePlan["origins"]>;

/** Goes through a chain from its start, and adds to each stage's plan where the earlier stages got their fields. */
export function traceOrigins<Chain extends ChainPlan>(chain: Chain, before: Origins = []): Chain {
  return traced(chain, before).chain;
}

function traced<Chain extends ChainPlan>(chain: Chain, before: Origins): { chain: Chain; after: Origins } {
  let origins = before;
  const stages = chain.stages.map((invocation) => {
    const given = origins;
    const branches = branchesIn(invocation.plan)?.map((branch) => traced<BranchPlan>(branch, given));
    const rejoining = branches?.filter((branch) => branch.chain.outputs.length === 0) ?? [];
    const own = [originsBy(invocation), ...rejoining.flatMap(({ after }) => after.slice(given.length))];
    // What a reader gives is input again.
    origins = invocation.definition.takes === "bytes" ? [] : [...given, ...own.filter(({ length }) => length > 0)];
    const plan = { ...invocation.plan, origins: given, branches: branches?.map((branch) => branch.chain) };
    return { ...invocation, plan };
  });
  return { chain: { ...chain, stages }, after: origins };
}

function originsBy({ definition, options }: Invocation): readonly FieldOrigin[] {
  if (definition.gives === "same") return [];
  if (definition.traits?.origins) return definition.traits?.origins(options);
  const edit = definition.traits?.edit?.(options);
  if (edit?.kind === "rename")
    return edit.paths.map((field, at) => ({ path: renamedPath(field, edit.to[at]), source: { field } }));
  return definition.traits?.opaque || definition.dependencies?.module ? UNKNOWN_ORIGINS : [];
}
