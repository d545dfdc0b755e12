import type { Description, Invocation } from "../../core/stage/definition.js";
import { allOutputs } from "./parallel-split.js";
import type { Plan } from "./plan.js";
import type { Settings } from "./settings.js";

/** Something that a plan must satisfy. `check` throws a `UsageError` if it does not. */
export interface Rule {
  /** The stage, source, sink or setting to which the error is attributed. */
  readonly about: Invocation<Description> | keyof Settings;
  check(): void;
}

/** The files that a plan writes under names that are known before it runs: those of all branches, and the rejects. */
export function writtenFiles(plan: Plan): { readonly path: string; readonly about: Rule["about"] }[] {
  const { rejects } = plan.settings;
  return [
    ...allOutputs(plan).flatMap(({ sink }) =>
      (sink.definition.writes?.(sink.options) ?? []).map((path) => ({ path, about: sink })),
    ),
    ...(rejects === undefined ? [] : [{ path: rejects, about: "rejects" as const }]),
  ];
}
