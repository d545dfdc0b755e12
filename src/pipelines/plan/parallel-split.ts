import type { Params } from "../../core/expression/expression.js";
import { plainDataSize } from "../../core/runtime/state.js";
import type { Invocation } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { asWriter } from "../../core/stage/writer.js";
import { EVERYWHERE } from "./catalogue.js";
import type { ChainPlan, OutputPlan } from "./chain-plan.js";
import { branchesIn } from "./chain-plan.js";

/** How much of a pipeline can be run on a part of the input by itself, on any thread or machine. */
export interface ParallelSplit {
  /** The reader and the per-record stages after it. The last may be a writer that can continue an output. */
  readonly prefix: readonly Invocation[];
  /** The stage after them, if it is mergeable. */
  readonly merging?: Invocation;
  /** Why the stage after those stays on the main thread; absent if there is none. */
  readonly why?: string;
}

/** The stages that all records pass in turn. With one output, its writer is among them. */
export function mainChainOf({ stages, outputs }: ChainPlan): Invocation[] {
  return [...stages, ...(outputs.length === 1 ? outputs[0].stages : [])];
}

export function splitForParts(
  mainChain: readonly Invocation[],
  files: readonly string[] | undefined,
  params: Params,
): ParallelSplit {
  if (!files) return { prefix: [], why: "the input is not files" };
  if (!asReader(mainChain[0]?.definition).decoder)
    return { prefix: [], why: "the pipeline does not begin with a reader" };
  if (plainDataSize(params) === undefined) return { prefix: [], why: "the parameters are not plain data" };
  const length = mainChain.findIndex(
    (stage, index) => stage.definition.scales === "mergeable" || obstacle(stage, index),
  );
  if (length < 0) return { prefix: mainChain };
  const prefix = mainChain.slice(0, length);
  const next = mainChain[length];
  const why = obstacle(next, length);
  return why ? { prefix, why } : { prefix, merging: next, why: `${next.definition.name} has merged the parts` };
}

/** How many stages run on parts. */
export function sharedStages({ prefix, merging }: ParallelSplit): number {
  return prefix.length + (merging ? 1 : 0);
}

/** Passing records between threads costs more than reading them, so a reader alone, or with `convert`, is not worth it. */
export function isWorthParallelising(split: ParallelSplit): boolean {
  const idle = split.prefix.filter(({ definition }) => definition.gives === "same" && definition.needs === "position");
  return sharedStages(split) - idle.length > 1;
}

function obstacle({ definition, given }: Invocation, index: number): string | undefined {
  const { name, scales, start, dependencies } = definition;
  if (scales === "ordered" && !asWriter(definition).continuesOutput) return `${name} must see all records in order`;
  if (asReader(definition).decoder && index > 0) return `${name} reads across the edges of parts`;
  if (!dependencies?.module && !EVERYWHERE.some((known) => known.start === start))
    return `${name} is defined in the calling program`;
  const isPortable = Object.values(given).every(
    (value) => value instanceof RegExp || plainDataSize(value) !== undefined,
  );
  return isPortable ? undefined : `${name} was given a function, which cannot leave its thread`;
}

/** The files that stages read besides the input, in branches too. */
export function otherFilesOf({ stages }: ChainPlan): string[] {
  return stages.flatMap(({ definition, options, plan }) => [
    ...(definition.dependencies?.reads?.(options) ?? []),
    ...(branchesIn(plan) ?? []).flatMap(otherFilesOf),
  ]);
}

/** Every stage of a chain, with those in its branches and the writers of its outputs. */
export function allStages({ stages, outputs }: ChainPlan): Invocation[] {
  return [...stages, ...outputs.flatMap((output) => output.stages)].flatMap((stage) => [
    stage,
    ...(branchesIn(stage.plan) ?? []).flatMap(allStages),
  ]);
}

/** Every output of a chain, with those of its branches. */
export function allOutputs(chain: ChainPlan): OutputPlan[] {
  return [...chain.outputs, ...chain.stages.flatMap((stage) => (branchesIn(stage.plan) ?? []).flatMap(allOutputs))];
}

/** Whether parts would only add fields to records, and then pass all of them on. That costs more than it saves. */
export function onlyWidensRecords({ prefix, merging }: ParallelSplit): boolean {
  const widens = ({ definition }: Invocation): boolean =>
    !!definition.traits?.edit || (definition.takes === "text" && !!definition.schema);
  return !merging && prefix.slice(1).every(widens);
}
