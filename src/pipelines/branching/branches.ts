import type { Expression, ExpressionOf } from "../../core/expression/expression.js";
import { type Option, option, parseCondition, refuse } from "../../core/options/option.js";
import { type Options, readOptions } from "../../core/options/options.js";
import { type Chain, startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, fanOut } from "../../core/runtime/consumer.js";
import { UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StageContext } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import type { Stage } from "../../core/streams/stage.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import { fileSink } from "../../io/output/sinks.js";
import { Sink } from "../api/sink.js";
import type { BranchPlan } from "../plan/chain-plan.js";
import type { BranchingStage } from "../plan/chain-planner.js";
import { startOutput } from "../run/start-output.js";
import { stagesOption } from "./nested.js";

/** A branch of `tee` or `route` in code. An output is one of Millrace's sinks, or a path. */
export interface BranchOptions {
  stages?: readonly Stage<never, unknown>[];
  output?: Sink | string | readonly (Sink | string)[];
}

export interface RouteOptions<T> extends BranchOptions {
  /** Without it, the branch takes every record that no earlier branch took. */
  when?: ExpressionOf<T, unknown>;
}

export interface Branch {
  readonly when?: Expression;
  /** The condition as it was written. */
  readonly label?: string;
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
    when: {
      ...option.expression({
        summary: "JavaScript over the record r; without it, the branch takes all remaining records",
      }),
      parse: parseCondition,
    },
  };
  const members: Options = withConditions ? all : BRANCH;
  const properties = Object.fromEntries(Object.entries(members).map(([key, { schema }]) => [key, schema]));
  const branchIn = (given: unknown): Branch => {
    if (!isPlainObject(given) || ("when" in given && !withConditions))
      refuse(`a list of { ${Object.keys(members).join(", ")} }`, given);
    return { ...readOptions(all, given), label: given.when ? `when ${given.when}` : undefined };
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

/** Plans branches. Their outputs' suffixes choose their writers, and `to` does not. */
export function planning(branches: readonly Branch[]): BranchingStage["planBranches"] {
  return (before) =>
    branches.map(({ stages = [], output, label }, index) => ({
      ...before.fork({ to: undefined }).through(stages).to(output),
      label: label ?? `branch ${index + 1}`,
      getsInput: true,
    }));
}

/** Starts a branch. With no output its records go to `onward`. */
export function startBranch(branch: BranchPlan, context: StageContext, onward?: BatchConsumer): Chain {
  const { stages, outputs } = branch;
  const { run } = context;
  return context.inBranch(branch, () => {
    const reports = stages.map(({ definition }) => run.reports.add(definition.name));
    let chain: Chain | undefined;
    const consumers = outputs.map(
      (output) => startOutput(output, run, () => chain?.outputSchema() ?? UNKNOWN_SCHEMA).head,
    );
    const next = consumers.length === 0 && onward ? onward : fanOut(consumers);
    chain = startChain(stages, next, run, { reports, inputSchema: context.inputSchema });
    return chain;
  });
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
