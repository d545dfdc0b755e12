import { realpathSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { asError, MillraceError, UsageError } from "../../core/errors/errors.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Fields } from "../../core/values/fields.js";
import { onFile } from "../../io/failures.js";
import { fileSource } from "../../io/input/sources.js";
import { trueTarget } from "../../io/output/atomic-file.js";
import { fileSink } from "../../io/output/sinks.js";
import { isBuiltIn } from "../../io/process/modules.js";
import { readDocument } from "../config/document.js";
import { loadSpec } from "../config/load.js";
import { mainChainOf, otherFilesOf } from "../plan/parallel-split.js";
import { plan } from "../plan/plan.js";
import { planForInput } from "../plan/recognise.js";
import { refuseUrls } from "../plan/urls.js";
import { checkedJob, hashOfFile, type ShardJob } from "./job.js";
import { Broker, QUEUE } from "./redis.js";
import { runShard } from "./shard.js";
import { shardPath } from "./shard-file.js";

/** A worker renews its lock on a job twice in this time; BullMQ gives the job to another once the lock has expired. */
const HOLD_MS = 6000;
const STALL_CHECK_MS = 2000;
const MAX_STALLS = 5;

export interface WorkerSettings {
  readonly address: string;
  readonly root: string;
  /** This machine's own `threads` and `memory`. */
  readonly own: Fields;
  readonly signal: AbortSignal;
  log(message: string): void;
}

/** Runs shards from the queue until the signal is aborted, and then finishes the current one. */
export async function serveCluster({ address, root: given, own, signal, log }: WorkerSettings): Promise<void> {
  const root = onFile("read", given, () => realpathSync(given));
  const broker = new Broker(address);
  const { Worker, UnrecoverableError } = broker.bullmq;
  let currentJob: Promise<void> | undefined;
  const perform = async ({ data }: { data: unknown }): Promise<void> => {
    try {
      const job = checkedJob(data);
      const name = `shard ${job.shard.index}/${job.shard.count} of ${job.pipeline}`;
      log(`started ${name}`);
      currentJob = runJob(job, root, own, log);
      await currentJob;
      log(`finished ${name}`);
    } catch (thrown) {
      const { message } = asError(thrown);
      log(message);
      const failure = JSON.stringify({ message, exitCode: thrown instanceof MillraceError ? thrown.exitCode : 4 });
      // Trying again cannot fix a job that is refused.
      throw thrown instanceof UsageError ? new UnrecoverableError(failure) : new Error(failure);
    }
  };
  try {
    const connection = await broker.connect();
    const worker = new Worker(QUEUE, perform, {
      connection,
      lockDuration: HOLD_MS,
      stalledInterval: STALL_CHECK_MS,
      maxStalledCount: MAX_STALLS,
    });
    let lastError = "";
    worker.on("error", (error) => {
      if (error.message !== lastError) log(`${broker.name}: ${broker.describe(error)}`);
      lastError = error.message;
    });
    await worker.waitUntilReady();
    log(`ready for jobs from ${broker.name} under ${root}`);
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    // Pausing waits until the current job has been reported, which is never if Redis is unreachable.
    const lost = new Promise<void>((done) => (connection.status === "ready" ? connection.once("close", done) : done()));
    await Promise.race([worker.pause(), lost.then(() => currentJob)]).catch(() => {});
    await worker.close(true);
  } finally {
    broker.close();
  }
}

/** Each path is checked before anything at it is read or run. */
async function runJob(job: ShardJob, root: string, own: Fields, log: (message: string) => void): Promise<void> {
  const isWithin = (path: string): boolean => {
    const way = relative(root, trueTarget(path));
    return way !== ".." && !way.startsWith(`..${sep}`) && !isAbsolute(way);
  };
  const confine = (path: string): void => {
    refuseUrls([path], "a cluster worker");
    // A parameter may fill in the name of a module, and one of Node's own lies under no root.
    // After a link, `..` leads to one place for the system and to another for the module loader.
    if (!isBuiltIn(path) && isWithin(path) && isWithin(resolve(path))) return;
    throw new UsageError("OUTSIDE_ROOT", `${path} is outside the worker's root`, {
      hint: "Keep the pipeline, its input and the parts under --root.",
    });
  };
  for (const path of [job.pipeline, job.parts, shardPath(job.parts, job.shard), ...job.files]) confine(path);
  if (hashOfFile(job.pipeline) !== job.hash)
    throw new UsageError("BAD_JOB", `${job.pipeline} has changed since the job was made`);
  const spec = await loadSpec(readDocument(job.pipeline), {
    params: job.params,
    settings: { ...job.settings, ...own },
    sources: job.files.length > 0 ? [invocationOf(fileSource, { path: job.files })] : undefined,
    sinks: job.outputs.length > 0 ? job.outputs.map((path) => invocationOf(fileSink, { path })) : undefined,
    allowModule: confine,
  });
  const unread = plan(spec);
  const modules = mainChainOf(unread).flatMap(({ definition, options }) => definition.loads?.(options) ?? []);
  for (const path of [...(unread.files ?? []), ...otherFilesOf(unread), ...modules]) confine(path);
  const planned = await planForInput(spec, undefined, false);
  await runShard(planned, job.shard, job.parts, { onNote: log });
}
