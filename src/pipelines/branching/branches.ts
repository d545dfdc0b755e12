import type { Expression, ExpressionOf } from "../../core/expression/expression.js";
import { type Option, option, refuse } from "../../core/options/option.js";
import { type Options, readOptions } from "../../core/options/options.js";
import { startChain } from "../../core/runtime/chain.js";
import { fanOut, type Outlet } from "../../core/runtime/consumer.js";
import { callOf } from "../../core/stage/define-stage.js";
import type { Call, StageContext } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import type { Stage } from "../../core/streams/stage.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import { cannotResume } from "../../io/output/resumable-output.js";
import { fileSink } from "../../io/output/sinks.js";
import { Sink } from "../api/sink.js";
import { Route } from "../plan/plan.js";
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
  readonly stages?: readonly Call[];
  readonly output: readonly Call<SinkDefinition>[];
}

const BRANCH = {
  stages: stagesOption("The branch's own stages"),
  output: option.list(
    option.custom<unknown, Call<SinkDefinition>>({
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
export function routeBefore(options: object): Route {
  const before = routesBefore.get(options) ?? new Route({ cargo: "records", kind: "any" }, readOptions(SETTINGS, {}));
  return before.branch({ to: undefined });
}

/** Starts a branch, with the readers and writers that it needs. With no output its records go to `onward`. */
export function startBranch(
  { stages = [], output }: Branch,
  options: object,
  context: StageContext,
  onward?: Outlet,
): Outlet {
  const { run } = context;
  const route = routeBefore(options).through(stages);
  const reports = route.stages.map(({ definition }) => run.report(definition.name));
  const stuck = run.openOutput && !run.isRehearsal && output.find(({ definition }) => !definition.resumes);
  if (stuck)
    throw cannotResume(`what went to ${stuck.definition.name} cannot be taken back`, "Write that branch to a file.");
  const outlets = output.map((sink) => startOutput({ sink, stages: route.branch().to(sink) }, run).head);
  return startChain(route.stages, outlets.length === 0 && onward ? onward : fanOut(outlets), run, reports).head;
}

function sinkIn(given: unknown): Call<SinkDefinition> {
  const isCall = (value: unknown): value is Call<SinkDefinition> =>
    isObject(value) && isObject(value.definition) && "open" in value.definition;
  if (given instanceof Sink) return given.call;
  if (isCall(given)) return given;
  return typeof given === "string" || given instanceof URL
    ? callOf(fileSink, { path: given })
    : refuse("a path or a Millrace sink", given);
}
