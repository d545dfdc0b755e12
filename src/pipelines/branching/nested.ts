import type { Batch } from "../../core/batch/batch.js";
import { type Option, refuse } from "../../core/options/option.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { fieldNames, type Schema, UNKNOWN_SCHEMA, unknownAfter } from "../../core/schema/schema.js";
import { unitedSchema } from "../../core/schema/unite.js";
import type { Invocation, StageContext } from "../../core/stage/definition.js";
import { Stage } from "../../core/streams/stage.js";
import { isObject } from "../../core/values/fields.js";
import type { BranchPlan } from "../plan/chain-plan.js";
import { branchesIn } from "../plan/chain-plan.js";
import type { BranchingStage } from "../plan/chain-planner.js";
import { ChainPlanner } from "../plan/chain-planner.js";
import { pushDown } from "../plan/pushdown.js";

// Code shared by stages that contain other stages.

/** A list of stages: made by their functions in code, and written as under `stages:` in a pipeline file. */
export function stagesOption(
  summary: string,
  required = false,
): Option<readonly Stage<never, unknown>[], Invocation[] | undefined> {
  return {
    summary,
    required,
    placeholder: "STAGES",
    role: "stages",
    schema: { $ref: "#/definitions/stages" },
    parse: (given) => [given].flat().map(invocationIn),
  };
}

function invocationIn(given: unknown): Invocation {
  const isInvocation = (value: unknown): value is Invocation =>
    isObject(value) && "definition" in value && "options" in value;
  if (given instanceof Stage) return given.invocation;
  return isInvocation(given) ? given : refuse("a list of Millrace stages", given);
}

/** A consumer for inner stages whose records become the outer stage's own. */
export function downstreamOf(context: StageContext): BatchConsumer {
  return {
    get done(): boolean {
      return context.isDone();
    },
    push: (batch: Batch<unknown>) => context.emit(batch),
    end: () => undefined,
  };
}

/** The branches that the planner made for a stage. A stage that runs alone, as a Node stream, plans its own. */
export function plannedBranches(
  context: StageContext,
  planBranches: BranchingStage["planBranches"],
): readonly BranchPlan[] {
  return (
    branchesIn(context.plan) ??
    planBranches(new ChainPlanner({ payload: "records", kind: "any", schema: UNKNOWN_SCHEMA })).map(pushDown)
  );
}

/** The schema of the records that several chains give in turn. A field keeps a type only if every chain vouches for that. */
export function rejoinedSchema(schemas: readonly Schema[], input: Schema): Schema {
  const isCertain = (name: string): boolean =>
    schemas.every((schema) => !schema.isOpen || fieldNames(schema).includes(name));
  const { fields } = schemas.reduce(unitedSchema, UNKNOWN_SCHEMA);
  return { ...unknownAfter(input), fields: fields.filter(({ name }) => isCertain(name)) };
}
