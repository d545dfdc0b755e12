import type { Call } from "../stage/definition.js";
import type { Outlet } from "./consumer.js";
import { Link } from "./operator.js";
import { DEFAULT_MAX_RECORD, type Run, type RunSettings, type StageReport } from "./run.js";

export interface Chain {
  /** Where the chain's input goes. */
  readonly head: Outlet;
  readonly links: readonly Link[];
}

/** Starts some stages and joins them to each other and to an outlet. */
export function startChain(
  calls: readonly Call[],
  outlet: Outlet,
  run: Run,
  reports: readonly StageReport[] = calls.map(({ definition }) => run.report(definition.name)),
): Chain {
  const maxRecord = recordLimit(calls, run.settings);
  const links: Link[] = [];
  for (let index = calls.length - 1; index >= 0; index--) {
    links.unshift(new Link(calls[index], links[0] ?? outlet, reports[index], run, maxRecord));
  }
  return { head: links[0] ?? outlet, links };
}

/** A reader's own `maxRecord` holds for the stages that it is fused with, since they are the ones that join records. */
export function recordLimit(calls: readonly Call[], settings: RunSettings): number {
  const own = calls.map(({ options }) => options.maxRecord).find((limit) => typeof limit === "number");
  return own ?? settings.maxRecord ?? DEFAULT_MAX_RECORD;
}
