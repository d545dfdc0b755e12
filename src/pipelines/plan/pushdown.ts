import type { Invocation, StagePlan } from "../../core/stage/definition.js";
import { asWriter } from "../../core/stage/writer.js";
import type { FieldPath } from "../../core/values/fields.js";
import type { ChainPlan } from "./chain-plan.js";
import { branchesIn } from "./chain-plan.js";

/** What the stages after some point need of the records there. */
interface Demand {
  /** The fields that they read by name. The empty path is the whole record. */
  readonly fields: readonly FieldPath[];
  /** How many records they can use, if not all. */
  readonly limit?: number;
  readonly use?: StagePlan["laterUse"];
}

/**
 * Projection and limit pushdown: goes through a chain from its outputs back to its start, and adds to each stage's plan
 * the fields that it reads and what later stages need of it.
 */
export function pushDown<Chain extends ChainPlan>(chain: Chain): Chain & { readonly demand: Demand } {
  const outputs = chain.outputs.map((output) => {
    const { sink, stages, fileStages } = output;
    const writer = fileStages && throughStages(fileStages, { fields: [] });
    const fields = [...(sink.definition.splitsBy?.(sink.options) ?? []), ...(writer?.demand.fields ?? [])];
    return { ...output, fileStages: writer?.stages, ...throughStages(stages, { fields, use: writer?.demand.use }) };
  });
  const { stages, demand } = throughStages(chain.stages, {
    fields: outputs.flatMap(({ demand }) => demand.fields),
    use: outputs[0]?.demand.use,
  });
  return { ...chain, stages, outputs, demand };
}

function throughStages(given: readonly Invocation[], last: Demand): { stages: Invocation[]; demand: Demand } {
  const stages: Invocation[] = [];
  let demand = last;
  for (const invocation of given.toReversed()) {
    const { definition, options } = invocation;
    const fields = definition.uses?.(options);
    const branches = branchesIn(invocation.plan)?.map(pushDown);
    const plan = {
      ...invocation.plan,
      fields,
      branches,
      laterFields: definition.takes === "bytes" ? demand.fields : undefined,
      laterUse: definition.takes === "bytes" ? demand.use : undefined,
      limit: definition.traits?.usesLimit ? demand.limit : undefined,
    };
    stages.unshift({ ...invocation, plan });
    demand = {
      fields: [
        ...(fields ?? []),
        ...(definition.traits?.edit?.(options).paths ?? []),
        ...(branches ?? []).flatMap((branch) => (branch.getsInput ? branch.demand.fields : [])),
        ...(definition.gives === "same" ? demand.fields : []),
      ],
      limit: definition.traits?.inputLimit?.(options, demand.limit),
      use: definition.gives === "same" ? demand.use : useBy(invocation),
    };
  }
  return { stages, demand };
}

function useBy({ definition, options }: Invocation): Demand["use"] {
  if (definition.traits?.needsFields?.(options)) return "fields";
  if (definition.name === "count") return "count";
  return definition.gives === "bytes" && (asWriter(definition).format ?? "lines") !== "lines"
    ? "conversion"
    : undefined;
}
