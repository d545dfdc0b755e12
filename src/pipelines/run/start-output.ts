import { type Chain, startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import type { Run } from "../../core/runtime/run.js";
import { DEFAULT_MAX_RECORD } from "../../core/runtime/run.js";
import { wholeRecords } from "../../core/runtime/whole-records.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { stdoutTerminal } from "../../io/output/terminal.js";
import type { OutputPlan } from "../plan/chain-plan.js";
import { metered } from "./meter.js";
import { showingJson } from "./terminal-json.js";

/** Opens a sink and starts its writer. */
export function startOutput(
  output: OutputPlan,
  run: Run,
  inputSchema: () => Schema,
): { head: BatchConsumer; operators: readonly Operator[]; sink: BatchConsumer } {
  const { stages, fileStages, json } = output;
  const { definition, options } = output.sink;
  if (run.isTest && !definition.isSafeInTests) return { head: NOWHERE, operators: [], sink: NOWHERE };
  const reports = stages.map((stage) => run.reports.add(stage.definition.name));
  if (fileStages) {
    const fileReports = fileStages.map((stage) => run.reports.add(stage.definition.name));
    const writing = {
      stages: fileStages,
      reports: fileReports,
      sinkReport: run.reports.add(definition.name, output),
      branch: run.reports.branch,
    };
    let chain: Chain | undefined;
    const sink = definition.open(options, run, {
      ...writing,
      inputSchema: () => chain?.outputSchema() ?? UNKNOWN_SCHEMA,
    });
    chain = startChain(stages, sink, run, { reports, inputSchema });
    return { ...chain, sink };
  }
  const opened = definition.open(options, run);
  const terminal = json && stdoutTerminal(run);
  const shown = terminal ? showingJson(opened, json === "some-lines", terminal.hasColour) : opened;
  const consumer = metered(shown, run.reports.add(definition.name, output), "In");
  const limit = run.settings.maxRecord ?? DEFAULT_MAX_RECORD;
  const sink = definition.takes === "bytes" ? consumer : wholeRecords(consumer, definition.name, run, limit);
  return { ...startChain(stages, sink, run, { reports, inputSchema }), sink };
}
