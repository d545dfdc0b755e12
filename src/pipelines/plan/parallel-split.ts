import { plainDataSize } from "../../core/runtime/state.js";
import type { Invocation } from "../../core/stage/definition.js";
import { EVERYWHERE } from "./catalogue.js";
import type { Plan } from "./plan.js";

/** How much of a pipeline can be run on a part by itself, wherever that is. */
export interface ParallelSplit {
  /** The per-record stages, from the reader on. */
  readonly prefix: readonly Invocation[];
  /** The stage after them, if it is mergeable. */
  readonly merging?: Invocation;
  /** Why the stage after those stays with the caller; absent if there is none. */
  readonly why?: string;
}

/** The stages that all records pass in turn. With one output, its writer is among them. */
export function mainChainOf({ stages, outputs }: Plan): Invocation[] {
  return [...stages, ...(outputs.length === 1 ? outputs[0].stages : [])];
}

export function parallelSplitOf(plan: Plan): ParallelSplit {
  const mainChain = mainChainOf(plan);
  if (!plan.files) return { prefix: [], why: "the input is not files" };
  if (!mainChain[0]?.definition.decoder) return { prefix: [], why: "the pipeline does not begin with a reader" };
  if (plainDataSize(plan.params) === undefined) return { prefix: [], why: "the parameters are not plain data" };
  const length = mainChain.findIndex(
    (invocation, index) => invocation.definition.scales !== "per-record" || obstacle(invocation, index),
  );
  if (length < 0) return { prefix: mainChain };
  const prefix = mainChain.slice(0, length);
  const next = mainChain[length];
  const why = obstacle(next, length);
  return why ? { prefix, why } : { prefix, merging: next, why: `${next.definition.name} has merged the parts` };
}

/** Passing records between threads costs more than reading them, so a reader alone is not worth it. */
export function isWorthParallelising({ prefix, merging }: ParallelSplit): boolean {
  return prefix.length + (merging ? 1 : 0) > 1;
}

function obstacle({ definition, given }: Invocation, index: number): string | undefined {
  const { name, scales, decoder, start, module } = definition;
  if (scales === "ordered") return `${name} must see all records in order`;
  if (decoder && index > 0) return `${name} reads across the edges of parts`;
  if (!module && !EVERYWHERE.some((known) => known.start === start)) return `${name} is defined in the calling program`;
  const isPortable = Object.values(given).every(
    (value) => value instanceof RegExp || plainDataSize(value) !== undefined,
  );
  return isPortable ? undefined : `${name} was given a function, which cannot leave its thread`;
}
