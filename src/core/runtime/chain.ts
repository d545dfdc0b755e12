import type { Invocation } from "../stage/definition.js";
import type { BatchConsumer } from "./consumer.js";
import { Operator } from "./operator.js";
import type { StageReport } from "./reports.js";
import { DEFAULT_MAX_RECORD, type Run, type RunSettings } from "./run.js";

export interface Chain {
  /** Where the chain's input goes. */
  readonly head: BatchConsumer;
  readonly operators: readonly Operator[];
}

/** Starts some stages and joins them to each other and to a consumer. */
export function startChain(
  invocations: readonly Invocation[],
  consumer: BatchConsumer,
  run: Run,
  reports: readonly StageReport[] = invocations.map(({ definition }) => run.reports.add(definition.name)),
): Chain {
  const maxRecord = recordLimit(invocations, run.settings);
  const operators: Operator[] = [];
  for (let index = invocations.length - 1; index >= 0; index--) {
    operators.unshift(new Operator(invocations[index], operators[0] ?? consumer, reports[index], run, maxRecord));
  }
  return { head: operators[0] ?? consumer, operators };
}

/** A reader's own `maxRecord` holds for the stages that it is fused with, since they are the ones that join records. */
export function recordLimit(invocations: readonly Invocation[], settings: RunSettings): number {
  const own = invocations.map(({ options }) => options.maxRecord).find((limit) => typeof limit === "number");
  return own ?? settings.maxRecord ?? DEFAULT_MAX_RECORD;
}
