import { resolve } from "node:path";
import { recordLimit, startChain } from "../core/chain.js";
import { UsageError } from "../core/errors.js";
import { fanOut, type Outlet } from "../core/outlet.js";
import { DEFAULT_MAX_RECORD, Run, type StageReport } from "../core/run.js";
import { wholeRecords } from "../core/whole-records.js";
import { inspect, pumpFile } from "../io/input-file.js";
import { isRegularOutput } from "../io/output-file.js";
import { metered } from "./meter.js";
import type { Output, Plan } from "./plan.js";
import { Rejects } from "./rejects.js";

/** What a run did. */
export interface Report {
  /** Each source, stage and sink, in order, with those that the planner put in. */
  readonly stages: readonly StageReport[];
  /** The bad records that were skipped. */
  readonly rejected: number;
  readonly seconds: number;
}

/** How a run is watched and stopped. */
export interface Controls {
  /** Aborting it stops the run, closes every file and leaves outputs as they were. */
  readonly signal?: AbortSignal;
  /** Gets the notes that would otherwise go to stderr. */
  readonly onNote?: (message: string) => void;
  /** @internal Called with the run before it starts. */
  readonly onStart?: (run: Run) => void;
}

export async function execute(plan: Plan, controls: Controls): Promise<Report> {
  const { signal, onNote, onStart } = controls;
  const started = Date.now();
  const { settings, params } = plan;
  const exactNumbers = settings.exactNumbers || plan.stages.some(({ options }) => options.exactNumbers === true);
  const run = new Run({ ...settings, params, onNote, exactNumbers, maxRecord: recordLimit(plan.stages, settings) });
  const abort = (): void => run.abort(signal?.reason);
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  run.onClose(() => signal?.removeEventListener("abort", abort));
  onStart?.(run);
  let rejects: Rejects | undefined;
  await run.complete(async () => {
    refuseSharedOutputs(plan);
    const inputs = plan.files?.map(inspect);
    if (inputs?.every((stats) => stats.isFile())) run.progress.total = inputs.reduce((sum, { size }) => sum + size, 0);
    rejects = new Rejects(settings, run);
    const sourceReport = run.report(plan.sources[0].definition.name);
    const reports = plan.stages.map(({ definition }) => run.report(definition.name));
    const outlet = fanOut(plan.outputs.map((output) => startOutput(output, run)));
    const head = metered(startChain(plan.stages, outlet, run, reports).head, sourceReport, "Out");
    await pump(plan, head, run);
    await head.end();
    await rejects.end();
  });
  rejects?.sumUp();
  return { stages: run.reports, rejected: rejects?.count ?? 0, seconds: (Date.now() - started) / 1000 };
}

/** Opens a sink and starts its writer. */
export function startOutput({ stages, sink }: Output, run: Run): Outlet {
  const { definition, options } = sink;
  const reports = stages.map((call) => run.report(call.definition.name));
  const outlet = metered(definition.open(options, run), run.report(definition.name), "In");
  const limit = run.settings.maxRecord ?? DEFAULT_MAX_RECORD;
  const gated = definition.takes === "bytes" ? outlet : wholeRecords(outlet, definition.name, run, limit);
  return startChain(stages, gated, run, reports).head;
}

async function pump({ files, sources }: Plan, head: Outlet, run: Run): Promise<void> {
  for (const file of files ?? []) if (!head.done) await pumpFile(file, head, run);
  for (const { definition, options } of files ? [] : sources) if (!head.done) await definition.pump(options, head, run);
}

/** Of two outputs to one file, the later would replace the earlier. */
function refuseSharedOutputs({ outputs, settings }: Plan): void {
  const named = [...outputs.map(({ sink }) => sink.definition.file?.(sink.options)), settings.rejects];
  const paths = named.filter((path) => path !== undefined).filter(isRegularOutput);
  const file = paths.find((path, index) => paths.findIndex((other) => resolve(other) === resolve(path)) < index);
  if (file)
    throw new UsageError("SAME_OUTPUT", "two outputs have this path", { file, hint: "Give each its own file." });
}
