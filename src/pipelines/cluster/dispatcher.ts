import type { Queue } from "bullmq";
import type { Redis } from "ioredis";
import { DataError, IoError, type MillraceError, UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import type { JobFailure, JobResult, ShardJob } from "./job.js";
import { type Broker, BUSY_KEY, HEARTBEAT_TTL_MS, QUEUE, runKey } from "./redis.js";
import type { Shard } from "./shard-file.js";

const POLL_MS = 100;
/** Time is counted in steps of at most this, so that a run that was suspended does not blame Redis or the workers. */
const LONGEST_STEP_MS = 1000;
/** How long Redis may take to answer, which is also how long it may be down. */
const ANSWER_MS = 10_000;
/** How long the run waits before it says that there is no worker, and by default before it gives up. */
const NO_WORKER_NOTE_MS = 3000;
const DEFAULT_WAIT_MS = 60_000;

const ATTEMPTS = 3;
const JOBS_PER_REQUEST = 500;
const KEPT = { age: 24 * 60 * 60 };
const JOB_OPTIONS = {
  attempts: ATTEMPTS,
  backoff: { type: "exponential", delay: 500 },
  removeOnComplete: KEPT,
  removeOnFail: KEPT,
};

export interface Work {
  /** What all jobs of the run have in common. */
  readonly job: Omit<ShardJob, "shard">;
  readonly wait: number | undefined;
  /** The shards whose files are not there yet. */
  unfinished(): Shard[];
  /** Throws if the pipeline, its input or its code is no longer what the jobs describe. */
  requireUnchanged(): void;
}

/**
 * Keeps a job in the queue for every unfinished shard. Only a shard's files say that it is finished, so Redis may lose
 * anything: a job that is gone, or that a worker handed back, is queued again.
 */
export class Dispatcher {
  private connection!: Redis;
  private queue!: Queue<ShardJob, JobResult>;
  /** By a shard's index: its latest job, and how often a worker has said that it was finished. */
  private readonly jobIds = new Map<number, string>();
  private readonly completions = new Map<number, number>();
  private jobsAdded = 0;
  private idleMs = 0;
  private lastPoll = performance.now();
  private hasSeenWorker = false;
  private readonly handBackReasons = new Set<string>();

  constructor(
    private readonly work: Work,
    private readonly broker: Broker,
    private readonly run: Run,
  ) {}

  async finishAll(): Promise<void> {
    const { broker, run } = this;
    if (this.work.unfinished().length === 0) return;
    run.onClose(() => broker.close());
    this.connection = await broker.connect();
    this.queue = new broker.bullmq.Queue(QUEUE, { connection: this.connection });
    this.queue.on("error", () => {});
    try {
      while (!(await this.poll())) await run.wait(new Promise((resolve) => setTimeout(resolve, POLL_MS)));
    } catch (error) {
      if (!(error instanceof IoError && error.code.startsWith("REDIS_"))) await this.removeJobs();
      throw error;
    }
    await this.removeJobs();
  }

  /** Returns whether all shards are finished. */
  private async poll(): Promise<boolean> {
    const { connection, queue, work } = this;
    // The queue is read before the folder, so that a job which finishes in between is not taken for lost.
    const [openIds, isBusy] = await this.ask(
      Promise.all([
        queue.getRanges(["wait", "active", "delayed"], 0, -1),
        connection.exists(BUSY_KEY),
        connection.set(runKey(work.job.runId), "", "PX", HEARTBEAT_TTL_MS),
      ]),
    );
    const open = new Set(openIds);
    const unfinished = work.unfinished();
    if (unfinished.length === 0) return true;
    const lacking = unfinished.filter(({ index }) => !open.has(this.jobIds.get(index) ?? ""));
    for (let at = 0; at < lacking.length; at += JOBS_PER_REQUEST)
      await this.add(lacking.slice(at, at + JOBS_PER_REQUEST));
    this.watchWorkers(isBusy > 0);
    return false;
  }

  private async add(shards: readonly Shard[]): Promise<void> {
    const { job } = this.work;
    const handedBack = await Promise.all(shards.map((shard) => this.retireJob(shard)));
    const reasons = handedBack.filter((reason) => reason !== undefined);
    if (reasons.length > 0) this.work.requireUnchanged();
    for (const reason of reasons) {
      this.hasSeenWorker = true;
      this.handBackReasons.add(reason);
      this.run.note("CLUSTER", `a worker handed a job back, on ${reason}`);
    }
    const jobs = shards.map((shard) => {
      const jobId = `${job.runId}-${++this.jobsAdded}`;
      this.jobIds.set(shard.index, jobId);
      return { name: "shard", data: { ...job, shard }, opts: { ...JOB_OPTIONS, jobId } };
    });
    await this.ask(this.queue.addBulk(jobs));
  }

  /** Removes the job that ended without leaving a shard's files. It throws if that failed, and returns why it was handed back. */
  private async retireJob(shard: Shard): Promise<string | undefined> {
    const id = this.jobIds.get(shard.index);
    const job = id === undefined ? undefined : await this.ask(this.queue.getJob(id));
    if (!job) return undefined;
    if (!job.returnvalue) throw jobFailure(shard, job.failedReason);
    await this.ask(job.remove());
    if (job.returnvalue.handedBack !== undefined) return job.returnvalue.handedBack;
    const completions = (this.completions.get(shard.index) ?? 0) + 1;
    this.completions.set(shard.index, completions);
    if (completions < ATTEMPTS) return undefined;
    throw new IoError("JOB_FAILED", `workers finished shard ${shard.index}/${shard.count}, but its file is not here`, {
      file: this.work.job.parts,
      hint: "Check that this folder is shared, and that nothing removes files from it.",
    });
  }

  private watchWorkers(isBusy: boolean): void {
    this.hasSeenWorker ||= isBusy;
    const [before, now] = [this.idleMs, performance.now()];
    this.idleMs = isBusy ? 0 : before + Math.min(now - this.lastPoll, LONGEST_STEP_MS);
    this.lastPoll = now;
    const start = `millrace worker --cluster ${this.broker.name} --root DIR`;
    if (before < NO_WORKER_NOTE_MS && this.idleMs >= NO_WORKER_NOTE_MS && this.handBackReasons.size === 0)
      this.run.note("WAITING", `waiting for workers: start some with ${start}`);
    // A scheduler may take any time to start the first worker.
    const limit = this.work.wait ?? (this.hasSeenWorker ? DEFAULT_WAIT_MS : Number.POSITIVE_INFINITY);
    if (this.idleMs < limit) return;
    const [reason] = this.handBackReasons;
    throw new IoError("NO_WORKERS", `no worker has run a job for ${limit / 1000} s${reason ? `; on ${reason}` : ""}`, {
      hint: reason
        ? "Every worker needs the same files at the same paths, and the environment variables that the pipeline uses."
        : `Start some with ${start}`,
    });
  }

  /** A job that a worker holds cannot be removed. The worker ends it once the run's marker is gone. */
  private async removeJobs(): Promise<void> {
    if (this.connection.status !== "ready") return;
    const removals = Array.from(this.jobIds.values(), (id) => this.queue.remove(id));
    await this.ask(Promise.all([this.connection.del(runKey(this.work.job.runId)), ...removals])).catch(() => {});
  }

  /** The answer to a request, or an error if Redis refuses it or stays silent. */
  private async ask<T>(request: Promise<T>): Promise<T> {
    const { broker } = this;
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      let waitedMs = 0;
      timer = setInterval(() => {
        waitedMs += POLL_MS;
        if (waitedMs < ANSWER_MS) return;
        const isConnected = this.connection.status === "ready";
        reject(isConnected ? `it has not answered for ${ANSWER_MS / 1000} s` : "the connection was lost");
      }, POLL_MS);
    });
    const answer = Promise.race([request, silence]).catch((why) => Promise.reject(broker.failure(why)));
    return this.run.wait(answer).finally(() => clearInterval(timer));
  }
}

/** A worker's own failures come as JSON, and BullMQ's as plain text. */
function jobFailure(shard: Shard, text: string): MillraceError {
  let failure: JobFailure = { message: text, exitCode: 4 };
  try {
    failure = { ...failure, ...JSON.parse(text) };
  } catch {
    // It is BullMQ's.
  }
  const [reason, ...rest] = String(failure.message).split("\n");
  const details = { hint: rest.join("\n") || undefined };
  const name = `shard ${shard.index}/${shard.count}`;
  if (failure.exitCode === 2) return new UsageError("JOB_REFUSED", `a worker refused ${name}: ${reason}`, details);
  return new (failure.exitCode === 3 ? DataError : IoError)("JOB_FAILED", `${name} failed: ${reason}`, details);
}
