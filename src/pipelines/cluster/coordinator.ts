import { chmodSync, mkdirSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { IoError, type MillraceError, UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { onFile } from "../../io/failures.js";
import { unmakeFolders } from "../../io/output/atomic-file.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import { beforeExit } from "../../io/process/exit-hooks.js";
import type { Plan } from "../plan/plan.js";
import { type Controls, runFor } from "../run/controls.js";
import type { Report } from "../run/execute.js";
import { outputPaths } from "../run/output-conflicts.js";
import { hashOfFile, JOB_VERSION, type ShardJob } from "./job.js";
import { mergeShards } from "./merge.js";
import { Broker, QUEUE } from "./redis.js";
import { shardPartitioner } from "./shard.js";

/** A job is this many parts: enough to outweigh its set-up, and little to redo when a worker dies. */
const PARTS_PER_JOB = 16;
const MAX_JOBS = 10_000;
const ATTEMPTS = 3;
const KEEP_JOBS_SECONDS = 24 * 60 * 60;
/** How long Redis may be unreachable during a run, and how long the run waits before it says that there is no worker. */
const OUTAGE_MS = 5000;
const NO_WORKER_MS = 3000;

export type Request = Pick<ShardJob, "pipeline" | "params" | "settings" | "files" | "outputs"> & {
  readonly address: string;
  readonly parts?: string;
};

/** Has workers make the shards of a pipeline file, and merges them here. */
export async function runOnCluster(plan: Plan, request: Request, controls: Controls): Promise<Report> {
  const partitioner = shardPartitioner(plan);
  const count = Math.min(
    MAX_JOBS,
    Math.max(Math.ceil(partitioner.bytes / partitioner.partSize / PARTS_PER_JOB), Math.min(partitioner.rangeCount, 4)),
    partitioner.rangeCount,
  );
  const { address, parts: given, ...about } = request;
  const broker = new Broker(address);
  const parent = given ?? folderBesideOutput(plan);
  const made = onFile("write", parent, () => mkdirSync(parent, { recursive: true }));
  const parts = onFile("write", parent, () => mkdtempSync(join(resolve(parent), ".millrace-parts-")));
  // Workers may run as other users, who have whatever rights the folder around it gives them.
  chmodSync(parts, statSync(parent).mode & 0o7777);
  const clear = (): void => {
    rmSync(parts, { recursive: true, force: true, maxRetries: 3 });
    unmakeFolders(parent, made);
  };
  const cancel = beforeExit(clear);
  try {
    const run = runFor(plan, controls);
    run.progress.total = partitioner.bytes;
    const job = {
      ...about,
      version: JOB_VERSION,
      pipeline: resolve(about.pipeline),
      hash: hashOfFile(about.pipeline),
      parts,
    };
    const jobs = Array.from({ length: count }, (_, at) => ({
      ...job,
      files: job.files.map((file) => resolve(file)),
      shard: { index: at + 1, count },
    }));
    await run.complete(() => runJobs(jobs, broker, run));
    return await mergeShards(plan, parts, controls);
  } finally {
    cancel();
    clear();
  }
}

function folderBesideOutput(plan: Plan): string {
  const output = outputPaths(plan).find(isRegularOutput);
  if (output) return dirname(output);
  throw new UsageError("MISSING_OPTION", "with no output file, the parts need a folder", {
    hint: "Name one that the workers share: --parts DIR.",
  });
}

async function runJobs(jobs: readonly ShardJob[], broker: Broker, run: Run): Promise<void> {
  const { Queue, QueueEvents } = broker.bullmq;
  run.onClose(() => broker.close());
  const connection = await broker.connect();
  const queue = new Queue(QUEUE, { connection }).on("error", () => {});
  const events = new QueueEvents(QUEUE, { connection }).on("error", () => {});
  // This disconnects at once, but never settles if Redis is unreachable.
  run.onClose(() => void events.close().catch(() => {}));
  await run.wait(events.waitUntilReady());
  let outage: NodeJS.Timeout | undefined;
  connection.on("ready", () => {
    clearTimeout(outage);
    outage = undefined;
  });
  const onLoss = (): void => {
    outage ??= setTimeout(() => run.abort(broker.down("the connection was lost")), OUTAGE_MS).unref();
  };
  connection.on("reconnecting", onLoss);
  const kept = { age: KEEP_JOBS_SECONDS };
  const opts = {
    attempts: ATTEMPTS,
    backoff: { type: "exponential", delay: 500 },
    removeOnComplete: kept,
    removeOnFail: kept,
  };
  const added = await run.wait(queue.addBulk(jobs.map((data) => ({ name: "shard", data, opts }))));
  // A job that a worker holds cannot be removed; it ends by itself.
  run.onClose(() => connection.status === "ready" && Promise.allSettled(added.map((job) => job.remove())));
  const sayIfAlone = async (): Promise<void> => {
    if ((await queue.getWorkersCount()) === 0)
      run.note(`waiting for workers: start some with millrace worker --cluster ${broker.name} --root DIR`);
  };
  const alone = setTimeout(() => sayIfAlone().catch(() => {}), NO_WORKER_MS);
  run.onClose(() => clearTimeout(alone));
  queue.setMaxListeners(0);
  events.setMaxListeners(0);
  const finished = added.map(async (job, at) => {
    await job.waitUntilFinished(events).catch((error: Error) => Promise.reject(jobFailure(jobs[at], error.message)));
    run.progress.read += Math.floor((run.progress.total ?? 0) / jobs.length);
  });
  await run.wait(Promise.all(finished));
}

/** A worker's own failures come as JSON, and BullMQ's as plain text. */
function jobFailure({ shard }: ShardJob, text: string): MillraceError {
  let failure = { message: text, exitCode: 4 };
  try {
    failure = { ...failure, ...JSON.parse(text) };
  } catch {
    // It is BullMQ's.
  }
  const [reason, hint] = String(failure.message).split("\n");
  const name = `shard ${shard.index}/${shard.count}`;
  return failure.exitCode === 2
    ? new UsageError("JOB_REFUSED", `a worker refused ${name}: ${reason}`, { hint })
    : new IoError("JOB_FAILED", `${name} failed: ${reason}`, { hint });
}
