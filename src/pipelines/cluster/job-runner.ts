import { existsSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { asError, IoError, MillraceError, UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Fields } from "../../core/values/fields.js";
import { fileSource } from "../../io/input/sources.js";
import { trueTarget } from "../../io/output/atomic-file.js";
import { fileSink } from "../../io/output/sinks.js";
import { isBuiltIn } from "../../io/process/modules.js";
import { readDocument } from "../config/document.js";
import { loadSpec } from "../config/load.js";
import { mainChainOf, otherFilesOf } from "../plan/parallel-split.js";
import { type Plan, plan } from "../plan/plan.js";
import { planForInput } from "../plan/recognise.js";
import { refuseUrls } from "../plan/urls.js";
import { changeSince, hashOfFile, type JobFailure, type JobResult, markerPath, type ShardJob } from "./job.js";
import { shardModeOf } from "./shard-mode.js";

/** What a worker's jobs must know of its machine. */
export interface Machine {
  readonly root: string;
  /** The worker's own `threads` and `memory`. */
  readonly own: Fields;
}

/** A message from the job process to its worker. It has one of these fields. */
export interface JobReply {
  readonly note?: string;
  readonly hasStarted?: boolean;
  readonly outcome?: JobResult | JobFailure;
}

const REFUSALS = ["OUTSIDE_ROOT", "URL_REFUSED"];

/** The main function of the process that `JobProcess` starts. */
export function serveJobs(): void {
  const reply = (message: JobReply): void => void (process.connected && process.send?.(message));
  // A terminal or a service manager signals the whole group. It is the worker that decides when a job stops.
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => {});
  process.on("disconnect", () => process.exit());
  // The channel does not keep the process alive during a job, so one whose promise never settles ends it.
  process.on("message", async ({ job, machine }: { job: ShardJob; machine: Machine }) => {
    process.channel?.unref();
    const outcome = await runJob(job, machine, reply).catch((thrown) => ({
      message: asError(thrown).message,
      exitCode: thrown instanceof MillraceError ? thrown.exitCode : 4,
    }));
    process.channel?.ref();
    reply({ outcome });
  });
}

async function runJob(job: ShardJob, machine: Machine, reply: (message: JobReply) => void): Promise<JobResult> {
  let planned: Plan;
  try {
    planned = await planJob(job, machine);
  } catch (thrown) {
    if (thrown instanceof UsageError && REFUSALS.includes(thrown.code)) throw thrown;
    // The coordinator could plan this pipeline, so the fault lies with this machine.
    return { handedBack: asError(thrown).message.split("\n")[0] };
  }
  const mode = shardModeOf(planned);
  const files = mode.filesOf(job.shard, job.parts);
  for (const path of files) confine(path, machine.root);
  // Another worker may have finished it after losing its lock.
  if (files.every(existsSync)) return {};
  reply({ hasStarted: true });
  await mode.make(job.shard, job.parts, {
    onNote: (note) => reply({ note }),
    // A worker that was frozen must leave nothing behind if its run has ended meanwhile.
    onStart: (run: Run) => run.onCommit(async () => requireMarker(job)),
  });
  return {};
}

/** Each path is checked before anything at it is read or run. */
async function planJob(job: ShardJob, { root, own }: Machine): Promise<Plan> {
  for (const path of [job.pipeline, job.parts, markerPath(job), ...job.files]) confine(path, root);
  requireMarker(job);
  if (hashOfFile(job.pipeline) !== job.hash) throw new Error(`${job.pipeline} is not the same here`);
  const spec = await loadSpec(readDocument(job.pipeline), {
    params: job.params,
    settings: { ...job.settings, ...own },
    sources: job.files.length > 0 ? [invocationOf(fileSource, { path: job.files })] : undefined,
    sinks: job.outputs.length > 0 ? job.outputs.map((path) => invocationOf(fileSink, { path })) : undefined,
    allowModule: (path) => confine(path, root),
  });
  const unread = plan(spec);
  const modules = mainChainOf(unread).flatMap(
    ({ definition, options }) => definition.dependencies?.loads?.(options) ?? [],
  );
  for (const path of [...(unread.files ?? []), ...otherFilesOf(unread), ...modules]) confine(path, root);
  const planned = await planForInput(spec, undefined, false);
  const changed = changeSince(job, planned);
  if (changed) throw new Error(`${changed} is not the same here, as when a file or an environment variable differs`);
  return planned;
}

function requireMarker(job: ShardJob): void {
  if (!existsSync(markerPath(job))) throw new IoError("JOB_FAILED", `it cannot see the shared folder ${job.parts}`);
}

function confine(path: string, root: string): void {
  refuseUrls([path], "a cluster worker");
  const isWithin = (candidate: string): boolean => {
    const way = relative(root, trueTarget(candidate));
    return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
  };
  // A parameter may fill in the name of a module, and one of Node's own lies under no root.
  // After a link, `..` leads to one place for the system and to another for the module loader.
  if (!isBuiltIn(path) && isWithin(path) && isWithin(resolve(path))) return;
  throw new UsageError("OUTSIDE_ROOT", `${path} is outside the worker's root`, {
    hint: "Keep the pipeline, its input and the parts under --root.",
  });
}
