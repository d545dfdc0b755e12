import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation } from "../../core/stage/definition.js";
import { plan, type Spec } from "../plan/plan.js";
import type { Entries } from "./entries.js";

/** Stands in for a stage that could not be read, or does not fit, so that those after it can still be checked. */
export const ANYTHING: Invocation = invocationOf({
  name: "anything",
  summary: "Take and give anything",
  takes: "any",
  gives: "any",
  scales: "ordered",
  opaque: true,
  start: () => ({ push: (batch) => batch }),
});

/** Notes, at its place, each stage or output that does not fit what comes to it. */
export function checkFit(spec: Spec, entries: Entries): void {
  try {
    plan(spec);
    return;
  } catch {
    // It is planned again below, a step at a time, to find where.
  }
  const stages: Invocation[] = [];
  for (const invocation of spec.stages) {
    const fits = entries.at(entries.keyPathOf(invocation), () =>
      plan({ ...spec, stages: [...stages, invocation], sinks: [] }),
    );
    stages.push(fits ? invocation : ANYTHING);
  }
  for (const sink of spec.sinks) entries.at(entries.keyPathOf(sink), () => plan({ ...spec, stages, sinks: [sink] }));
}
