import { realpathSync } from "node:fs";
import { asError, UsageError } from "../../core/errors/errors.js";
import type { Fields } from "../../core/values/fields.js";
import { onFile } from "../../io/failures.js";
import { checkedJob, type JobFailure, type JobResult, markerPath, type ShardJob } from "./job.js";
import { JobProcess } from "./job-process.js";
import { Broker, BUSY_KEY, HEARTBEAT_TTL_MS, lacksPermission, QUEUE, runKey } from "./redis.js";

const HEARTBEAT_MS = 1000;
const STALL_CHECK_MS = 2000;
const MAX_STALLS = 5;
/** A worker holds a job that it cannot do for this long, so that it does not take all the jobs from healthy workers. */
const HAND_BACK_DELAY_MS = 1000;
/** BullMQ's errors for a job that has gone to another worker or been removed. Finishing it twice does no harm. */
const LOST_JOB = /^(?:Missing (?:key|lock)|could not renew lock|Lock mismatch) for job/;

export interface WorkerSettings {
  readonly address: string;
  readonly root: string;
  /** This machine's own `threads` and `memory`. */
  readonly own: Fields;
  readonly signal: AbortSignal;
  log(message: string): void;
}

/**
 * Takes jobs from the queue until the signal is aborted, and then finishes the current one. They run in a child process,
 * so this one is always free to renew its locks.
 */
export async function serveCluster({ address, root: given, own, signal, log }: WorkerSettings): Promise<void> {
  const root = onFile("read", given, () => realpathSync(given));
  const broker = new Broker(address);
  const { Worker, UnrecoverableError } = broker.bullmq;
  const jobProcess = new JobProcess({ root, own }, log);
  let currentJob: Promise<unknown> | undefined;
  try {
    const connection = await broker.connect();

    const perform = async (job: ShardJob): Promise<JobResult | JobFailure> => {
      const name = `shard ${job.shard.index}/${job.shard.count} of ${job.pipeline}`;
      let heartbeat: NodeJS.Timeout | undefined;
      const beat = (): void => {
        if (connection.status === "ready") connection.set(BUSY_KEY, "", "PX", HEARTBEAT_TTL_MS).catch(() => {});
        void isGone(markerPath(job)).then((hasEnded) => hasEnded && jobProcess.cancel(job));
      };
      const running = jobProcess.run(job, () => {
        log(`started ${name}`);
        beat();
        heartbeat = setInterval(beat, HEARTBEAT_MS);
      });
      currentJob = running;
      const outcome = await running.finally(() => clearInterval(heartbeat));
      if ("exitCode" in outcome) return outcome;
      if (outcome.handedBack === undefined) {
        if (heartbeat) log(`finished ${name}`);
        return outcome;
      }
      // The jobs that a stopped run left in the queue are dropped quickly, and nobody queues them again.
      if (await connection.exists(runKey(job.runId))) {
        log(`handed back ${name}: ${outcome.handedBack}`);
        await new Promise((resolve) => setTimeout(resolve, HAND_BACK_DELAY_MS));
      }
      return { handedBack: `${process.getBuiltinModule("node:os").hostname()}: ${outcome.handedBack}` };
    };

    const processor = async ({ data }: { data: unknown }): Promise<JobResult> => {
      let outcome: JobResult | JobFailure;
      try {
        outcome = await perform(checkedJob(data));
      } catch (thrown) {
        outcome = { message: asError(thrown).message, exitCode: thrown instanceof UsageError ? 2 : 4 };
      }
      if (!("exitCode" in outcome)) return outcome;
      log(outcome.message);
      // Trying again cannot fix a job that is refused, or bad data.
      throw new (outcome.exitCode === 4 ? Error : UnrecoverableError)(JSON.stringify(outcome));
    };

    const worker = new Worker(QUEUE, processor, {
      connection,
      // On a connection that failed to start, its loop would retry for ever and never let a signal be handled.
      autorun: false,
      lockDuration: HEARTBEAT_TTL_MS,
      stalledInterval: STALL_CHECK_MS,
      maxStalledCount: MAX_STALLS,
    });
    let lastError = "";
    const failed = new AbortController();
    worker.on("error", (error) => {
      if (lacksPermission(error)) return failed.abort(broker.failure(error));
      const isOfRedis = error.name === "ReplyError" || connection.status !== "ready";
      const message = isOfRedis ? broker.failure(error).reason : broker.describe(error);
      if (LOST_JOB.test(message)) return;
      if (message !== lastError) log(message);
      lastError = message;
    });
    await worker.waitUntilReady().catch((error) => Promise.reject(broker.failure(error)));
    worker.run().catch((error) => failed.abort(broker.failure(error)));
    log(`ready for jobs from ${broker.name} under ${root}`);
    await Promise.race([signal, failed.signal].map(untilAborted));
    // Pausing waits until the current job has been reported, which is never if Redis is unreachable or frozen.
    const unreported = Promise.resolve(currentJob).then(
      () => new Promise((resolve) => setTimeout(resolve, connection.status === "ready" ? HEARTBEAT_TTL_MS : 0).unref()),
    );
    if (!failed.signal.aborted) await Promise.race([worker.pause(), unreported]).catch(() => {});
    void worker.close(true).catch(() => {});
    failed.signal.throwIfAborted();
  } finally {
    jobProcess.stop();
    broker.close();
  }
}

async function untilAborted(signal: AbortSignal): Promise<void> {
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
}

/** It does not block, since a network file system may not answer. */
function isGone(path: string): Promise<boolean> {
  const { access } = process.getBuiltinModule("node:fs/promises");
  return access(path).then(
    () => false,
    ({ code }) => code === "ENOENT",
  );
}
