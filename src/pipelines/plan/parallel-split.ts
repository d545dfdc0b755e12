import { weightOf } from "../../core/runtime/state.js";
import type { Call } from "../../core/stage/definition.js";
import { EVERYWHERE } from "./catalogue.js";
import type { Plan } from "./plan.js";

/** How much of a pipeline can be run on a part by itself, wherever that is. */
export interface Cut {
  /** The per-record stages, from the reader on. */
  readonly prefix: readonly Call[];
  /** The stage after them, if it is mergeable. */
  readonly merging?: Call;
  /** Why the stage after those stays with the caller; absent if there is none. */
  readonly why?: string;
}

/** The stages that all records pass in turn. With one output, its writer is among them. */
export function trunkOf({ stages, outputs }: Plan): Call[] {
  return [...stages, ...(outputs.length === 1 ? outputs[0].stages : [])];
}

export function cutOf(plan: Plan): Cut {
  const trunk = trunkOf(plan);
  if (!plan.files) return { prefix: [], why: "the input is not files" };
  if (!trunk[0]?.definition.front) return { prefix: [], why: "the pipeline does not begin with a reader" };
  if (weightOf(plan.params) === undefined) return { prefix: [], why: "the parameters are not plain data" };
  const length = trunk.findIndex((call, index) => call.definition.scales !== "per-record" || obstacle(call, index));
  if (length < 0) return { prefix: trunk };
  const prefix = trunk.slice(0, length);
  const next = trunk[length];
  const why = obstacle(next, length);
  return why ? { prefix, why } : { prefix, merging: next, why: `${next.definition.name} has merged the parts` };
}

/** Passing records between threads costs more than reading them, so a reader alone is not worth it. */
export function isWorthSharing({ prefix, merging }: Cut): boolean {
  return prefix.length + (merging ? 1 : 0) > 1;
}

function obstacle({ definition, given }: Call, index: number): string | undefined {
  const { name, scales, front, start, module } = definition;
  if (scales === "ordered") return `${name} must see all records in order`;
  if (front && index > 0) return `${name} reads across the edges of parts`;
  if (!module && !EVERYWHERE.some((known) => known.start === start)) return `${name} is defined in the calling program`;
  const isPortable = Object.values(given).every((value) => value instanceof RegExp || weightOf(value) !== undefined);
  return isPortable ? undefined : `${name} was given a function, which cannot leave its thread`;
}
