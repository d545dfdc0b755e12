import type { Batch } from "../../core/batch/batch.js";
import { type Option, refuse } from "../../core/options/option.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Invocation, Kind, StageContext } from "../../core/stage/definition.js";
import { Stage } from "../../core/streams/stage.js";
import { isObject } from "../../core/values/fields.js";
import type { ChainPlanner } from "../plan/plan.js";

// What stages that hold other stages share.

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

/** What the first of these stages to care takes. */
export function requiredKind(invocations: readonly Invocation[]): Kind {
  const first = invocations.find(({ definition }) => definition.takes !== "any" || definition.gives !== "same");
  return first?.definition.takes ?? "any";
}

/** A consumer for inner stages whose records become the outer stage's own. */
export function downstreamOf(context: StageContext): BatchConsumer {
  return {
    get done(): boolean {
      return context.isDone();
    },
    push: (batch: Batch<unknown>) => context.emit(batch),
    end: () => undefined,
    wantedFields: () => context.wantedFields(),
  };
}

/** For each stage, by its options, what the planner knew of the records that come to it. Branches are planned from that. */
export const routesBefore = new WeakMap<object, ChainPlanner>();
