import { type Schema, UNKNOWN_SCHEMA } from "../schema/schema.js";
import type { Invocation } from "../stage/definition.js";
import type { BatchConsumer } from "./consumer.js";
import { Operator } from "./operator.js";
import type { StageReport } from "./reports.js";
import { DEFAULT_MAX_RECORD, type Run, type RunSettings } from "./run.js";

export interface Chain {
  /** Where the chain's input goes. */
  readonly head: BatchConsumer;
  readonly operators: readonly Operator[];
  outputSchema(): Schema;
}

/** Where a chain is within its pipeline. */
export interface ChainSetup {
  /** The reports of its stages, if they have been made already. */
  readonly reports?: readonly StageReport[];
  readonly inputSchema?: () => Schema;
}

/** Starts some stages and joins them to each other and to a consumer. */
export function startChain(
  invocations: readonly Invocation[],
  consumer: BatchConsumer,
  run: Run,
  {
    reports = invocations.map(({ definition }) => run.reports.add(definition.name)),
    inputSchema = () => UNKNOWN_SCHEMA,
  }: ChainSetup = {},
): Chain {
  const maxRecord = recordLimit(invocations, run.settings);
  const operators = new Array<Operator>(invocations.length);
  // The stages start from the last, so one that asks during its start finds none before it.
  const schemaBefore = (index: number) => (): Schema =>
    index === 0 ? inputSchema() : (operators[index - 1]?.outputSchema() ?? UNKNOWN_SCHEMA);
  for (let index = invocations.length - 1; index >= 0; index--) {
    const next = operators[index + 1] ?? consumer;
    operators[index] = new Operator(invocations[index], next, reports[index], run, maxRecord, schemaBefore(index));
  }
  return { head: operators[0] ?? consumer, operators, outputSchema: schemaBefore(invocations.length) };
}

/** A reader's own `maxRecord` holds for the stages that it is fused with, since they are the ones that join records. */
export function recordLimit(invocations: readonly Invocation[], settings: RunSettings): number {
  const own = invocations.map(({ options }) => options.maxRecord).find((limit) => typeof limit === "number");
  return own ?? settings.maxRecord ?? DEFAULT_MAX_RECORD;
}
