import type { Expression, ExpressionOf } from "../../core/expression/expression.js";
import { type Option, option, refuse } from "../../core/options/option.js";
import { type Options, readOptions } from "../../core/options/options.js";
import { startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, fanOut } from "../../core/runtime/consumer.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StageContext } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import type { Stage } from "../../core/streams/stage.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import { cannotResume } from "../../io/output/resumable-output.js";
import { fileSink } from "../../io/output/sinks.js";
import { Sink } from "../api/sink.js";
import { ChainPlanner } from "../plan/plan.js";
import { SETTINGS } from "../plan/settings.js";
import { startOutput } from "../run/assemble.js";
import { routesBefore, stagesOption } from "./nested.js";

/** A branch of `tee` or `route` in code. An output is one of Millrace's sinks, or a path. */
export interface BranchOptions {
  stages?: readonly Stage<never, unknown>[];
  output?: Sink | string | readonly (Sink | string)[];
}

export interface RouteOptions<T> extends BranchOptions {
  /** Without it, the branch takes all that come to it. */
  when?: ExpressionOf<T, unknown>;
}

export interface Branch {
  readonly when?: Expression;
  readonly stages?: readonly Invocation[];
  readonly output: readonly Invocation<SinkDefinition>[];
}

const BRANCH = {
  stages: stagesOption("The branch's own stages"),
  output: option.list(
    option.custom<unknown, Invocation<SinkDefinition>>({
      summary: "Where its records go",
      role: "sinks",
      schema: { $ref: "#/definitions/sink" },
      parse: sinkIn,
    }),
  ),
};

export function branchesOption(withConditions: boolean): Option<readonly RouteOptions<never>[], Branch[]> {
  const all = {
    ...BRANCH,
    when: option.expression({ summary: "JavaScript over the record r; without it, all that are left" }),
  };
  const members: Options = withConditions ? all : BRANCH;
  const properties = Object.fromEntries(Object.entries(members).map(([key, { schema }]) => [key, schema]));
  const branchIn = (given: unknown): Branch => {
    if (!isPlainObject(given) || ("when" in given && !withConditions))
      refuse(`a list of { ${Object.keys(members).join(", ")} }`, given);
    return readOptions(all, given);
  };
  return {
    summary: `The branches, each with ${Object.keys(members).join(", ")}`,
    placeholder: "BRANCHES",
    required: true,
    members,
    schema: { type: "array", items: { type: "object", properties, additionalProperties: false } },
    parse: (given) =>
      Array.isArray(given) && given.length > 0
        ? given.map(branchIn)
        : refuse("a list of branches, which only a pipeline file or code can give", given),
  };
}

/** A new route for a branch of the stage that has these options. Its outputs' suffixes, and not `to`, pick its writers. */
export function routeBefore(options: object): ChainPlanner {
  const before =
    routesBefore.get(options) ?? new ChainPlanner({ payload: "records", kind: "any" }, readOptions(SETTINGS, {}));
  return before.branch({ to: undefined });
}

/** Starts a branch, with the readers and writers that it needs. With no output its records go to `onward`. */
export function startBranch(
  { stages = [], output }: Branch,
  options: object,
  context: StageContext,
  onward?: BatchConsumer,
): BatchConsumer {
  const { run } = context;
  const planner = routeBefore(options).through(stages);
  const reports = planner.stages.map(({ definition }) => run.report(definition.name));
  const stuck = run.openOutput && !run.isTest && output.find(({ definition }) => !definition.resumes);
  if (stuck)
    throw cannotResume(`what went to ${stuck.definition.name} cannot be taken back`, "Write that branch to a file.");
  const consumers = output.map((sink) => startOutput({ sink, stages: planner.branch().to(sink) }, run).head);
  return startChain(planner.stages, consumers.length === 0 && onward ? onward : fanOut(consumers), run, reports).head;
}

function sinkIn(given: unknown): Invocation<SinkDefinition> {
  const isInvocation = (value: unknown): value is Invocation<SinkDefinition> =>
    isObject(value) && isObject(value.definition) && "open" in value.definition;
  if (given instanceof Sink) return given.invocation;
  if (isInvocation(given)) return given;
  return typeof given === "string" || given instanceof URL
    ? invocationOf(fileSink, { path: given })
    : refuse("a path or a Millrace sink", given);
}
