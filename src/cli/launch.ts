import { fstatSync } from "node:fs";
import { UsageError } from "../core/errors/errors.js";
import { counted } from "../core/errors/names.js";
import { readOptions } from "../core/options/options.js";
import type { Run } from "../core/runtime/run.js";
import { invocationOf } from "../core/stage/define-stage.js";
import type { Invocation } from "../core/stage/definition.js";
import type { SinkDefinition } from "../core/stage/endpoint.js";
import type { Fields } from "../core/values/fields.js";
import { tolerate } from "../io/failures.js";
import { inspect, nameOf } from "../io/input/input-file.js";
import { fileSink, stdoutSink } from "../io/output/sinks.js";
import type { Plan, Spec } from "../pipelines/plan/plan.js";
import { SETTINGS } from "../pipelines/plan/settings.js";
import type { Controls } from "../pipelines/run/controls.js";
import { execute, type Report } from "../pipelines/run/execute.js";
import { runSpec } from "../pipelines/run/run-spec.js";
import { flagName, RUN_FLAGS } from "./args/flags.js";
import { Progress } from "./output/progress.js";
import { say, stderrIsTerminal, table } from "./output/terminal.js";

const STDOUT = 1;

/** The global flags, grouped by purpose. */
export interface RunFlags {
  readonly sinks: Invocation<SinkDefinition>[];
  /** Only the settings that were typed, not yet parsed. */
  readonly settings: Fields;
  readonly quiet: boolean;
  readonly stats: boolean;
  /** The warnings about options that were given more than once. */
  readonly warnings: readonly string[];
}

export function readRunFlags({ warnings, ...typed }: Fields): RunFlags {
  // The settings are checked later, when the formats that plugins add are known.
  const { output, quiet, stats } = readOptions(
    RUN_FLAGS,
    { ...typed, from: undefined, to: undefined },
    undefined,
    flagName,
  );
  const settings = Object.fromEntries(Object.entries(typed).filter(([key]) => key in SETTINGS));
  return {
    sinks: output.map((path) => invocationOf(fileSink, { path })),
    settings,
    quiet,
    stats,
    warnings: warnings instanceof Set ? [...warnings] : [],
  };
}

/** Runs a pipeline for the command, and gives the exit code. */
export async function launch(
  spec: Spec,
  { quiet, stats, warnings }: RunFlags,
  perform: (plan: Plan, controls: Controls) => Promise<Report | undefined> = execute,
): Promise<number> {
  let run: Run | undefined;
  const signal = spec.settings.follow ? firstSignal() : undefined;
  let isPlanned = false;
  const controls: Controls = {
    signal,
    onStart(started): void {
      run = started;
      for (const warning of warnings) started.note("REPEATED_OPTION", warning);
      if (!quiet && !signal && stderrIsTerminal()) new Progress(started);
    },
    onNote(message): void {
      run?.outputs.beforeTerminalWrite?.();
      if (!quiet) say(message);
    },
  };
  const report = await runSpec(spec, controls, (planned, shared) => {
    isPlanned = true;
    refuseFeedback(planned);
    return perform(planned, shared);
    // A run that follows its input may be stopped while it waits for a first line.
  }).catch((error) => (signal?.aborted && !isPlanned ? undefined : Promise.reject(error)));
  if (quiet && report?.rejected) say(`${counted(report.rejected, "record")} rejected`);
  if (stats && report) say(statistics(report));
  return run?.hasFailedTest ? 1 : 0;
}

/** Aborts at the first SIGINT or SIGTERM. A second one has its usual effect. */
function firstSignal(): AbortSignal {
  const controller = new AbortController();
  const onSignal = (): void => {
    process.off("SIGINT", onSignal).off("SIGTERM", onSignal);
    controller.abort();
  };
  process.on("SIGINT", onSignal).on("SIGTERM", onSignal);
  return controller.signal;
}

/** A run whose stdout is appended to one of its inputs would read its own output until the disk is full. */
function refuseFeedback({ files = [], sinks }: Plan): void {
  const stdout = fstatSync(STDOUT);
  if (!stdout.isFile() || !sinks.some(({ definition }) => definition === stdoutSink)) return;
  const file = files.find((path) => {
    const { dev, ino } = tolerate(() => inspect(path)) ?? {};
    return dev === stdout.dev && ino === stdout.ino;
  });
  if (file === undefined) return;
  const hint = "To replace a file safely, name it with -o.";
  throw new UsageError("SAME_OUTPUT", "this input is also the output", { file: nameOf(file), hint });
}

function statistics({ stages, seconds, threads }: Report): string {
  const rows = stages.map(({ name, recordsIn, recordsOut, rejected, bytesIn, bytesOut }) => [
    name,
    ...[recordsIn, recordsOut, rejected, bytesIn, bytesOut].map(String),
  ]);
  const header = ["stage", "records in", "records out", "rejected", "bytes in", "bytes out"];
  return `done in ${seconds.toFixed(2)} s${threads > 1 ? ` on ${threads} threads` : ""}\n${table([header, ...rows])}`;
}
