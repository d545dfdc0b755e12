import { callOf } from "../core/define-stage.js";
import type { Call } from "../core/definition.js";
import type { SinkDefinition } from "../core/endpoint.js";
import type { Fields } from "../core/fields.js";
import { readOptions } from "../core/options.js";
import type { Run } from "../core/run.js";
import { fileSink } from "../io/sinks.js";
import { execute, type Report } from "../pipelines/execute.js";
import { plan, type Spec } from "../pipelines/plan.js";
import { SETTINGS } from "../pipelines/settings.js";
import { RUN_FLAGS } from "./flags.js";
import { Progress } from "./progress.js";
import { say, stderrIsTerminal, table } from "./terminal.js";

/** The shared flags, sorted by whom they concern. */
export interface RunFlags {
  readonly sinks: Call<SinkDefinition>[];
  /** As they were typed, and only those that were. */
  readonly settings: Fields;
  readonly quiet: boolean;
  readonly stats: boolean;
}

export function readRunFlags(typed: Fields): RunFlags {
  const { output, quiet, stats } = readOptions(RUN_FLAGS, typed);
  const settings = Object.fromEntries(Object.entries(typed).filter(([key]) => key in SETTINGS));
  return { sinks: output.map((path) => callOf(fileSink, { path })), settings, quiet, stats };
}

/** Runs a pipeline for the command, and gives the exit code. */
export async function launch(spec: Spec, { quiet, stats }: RunFlags): Promise<number> {
  let run: Run | undefined;
  const report = await execute(plan(spec), {
    onStart(started): void {
      run = started;
      if (!quiet && stderrIsTerminal()) new Progress(started);
    },
    onNote(message): void {
      run?.beforeTerminalWrite?.();
      if (!quiet) say(message);
    },
  });
  if (quiet && report.rejected > 0) say(`${report.rejected} rejected`);
  if (stats) say(statistics(report));
  return run?.answeredNo ? 1 : 0;
}

function statistics({ stages, seconds }: Report): string {
  const rows = stages.map(({ name, recordsIn, recordsOut, rejected, bytesIn, bytesOut }) => [
    name,
    ...[recordsIn, recordsOut, rejected, bytesIn, bytesOut].map(String),
  ]);
  const header = ["stage", "records in", "records out", "rejected", "bytes in", "bytes out"];
  return `done in ${seconds.toFixed(2)} s\n${table([header, ...rows])}`;
}
