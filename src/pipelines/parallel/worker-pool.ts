import { join } from "node:path";
import type { MessagePort, Worker } from "node:worker_threads";
import type { Run } from "../../core/runtime/run.js";
import type { Invocation } from "../../core/stage/definition.js";
import { DIST } from "../../kernels/instance.js";
import type { ParallelSplit } from "../plan/parallel-split.js";
import type { Outcome, PartSettings } from "./part-runner.js";
import type { PartRequest, StageReference, WorkerReply, WorkerSetup } from "./worker.js";

/** A part that a part runner is running or has finished. */
export interface Job extends PartRequest {
  outcome?: Outcome;
}

interface PoolWorker {
  readonly worker: Worker;
  readonly port: MessagePort;
  state: "starting" | "ready" | "ended";
  readonly jobs: Job[];
}

/** Records are short-lived, and a larger young generation than this costs memory without saving time. */
const YOUNG_GENERATION_MB = 24;
/** Address space for compiled code. Later versions of Node would claim more, which counts under `ulimit -v`. */
const CODE_MB = 128;

/** The worker threads of a run. One that cannot start, or dies, only declines its parts. */
export class WorkerPool {
  private readonly threads = process.getBuiltinModule("node:worker_threads");
  private readonly workers: PoolWorker[] = [];
  private wake: (() => void) | undefined;
  private terminated: Promise<unknown> | undefined;

  constructor(
    size: number,
    { prefix, merging }: ParallelSplit,
    settings: PartSettings,
    private readonly run: Run,
  ) {
    run.onClose(() => this.close());
    const named = ({ definition: { name, dependencies }, given, plan }: Invocation): StageReference => ({
      name,
      given,
      module: dependencies?.module,
      plan,
    });
    try {
      while (this.workers.length < size)
        this.startWorker({ prefix: prefix.map(named), merging: merging && named(merging), settings });
    } catch {
      // The system allows no more threads.
    }
  }

  /** Gives a job to the least busy worker, if one has less than this many bytes queued. */
  offer(make: () => Job, maxQueued: number, evenIfStarting: boolean): boolean {
    const load = ({ jobs }: PoolWorker): number => jobs.reduce((sum, { part }) => sum + part.end - part.start + 1, 0);
    const available = this.workers.filter(({ state }) => state === "ready" || (state === "starting" && evenIfStarting));
    const [thread] = available.sort((a, b) => load(a) - load(b));
    const job = thread && load(thread) < maxQueued ? make() : undefined;
    if (!job) return false;
    thread.jobs.push(job);
    thread.port.postMessage({ part: job.part, slot: job.slot, assumptions: job.assumptions });
    return true;
  }

  /** Receives the replies that have arrived, without waiting for the event loop. */
  poll(): void {
    for (const thread of this.workers) {
      const next = (): { message: WorkerReply } | undefined =>
        thread.state === "ended" ? undefined : this.threads.receiveMessageOnPort(thread.port);
      for (let received = next(); received; received = next()) this.onReply(thread, received.message);
    }
  }

  nextReply(): Promise<void> {
    return this.run.wait(
      new Promise((resolve) => {
        this.wake = resolve;
      }),
    );
  }

  close(): Promise<unknown> {
    for (const thread of this.workers) this.dropWorker(thread);
    this.terminated ??= Promise.all(this.workers.map(({ worker }) => worker.terminate()));
    return this.terminated;
  }

  private startWorker(setup: Omit<WorkerSetup, "port">): void {
    const { port1: port, port2: theirs } = new this.threads.MessageChannel();
    const worker = new this.threads.Worker(join(DIST, "lib/worker.cjs"), {
      workerData: { ...setup, port: theirs },
      transferList: [theirs],
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB, codeRangeSizeMb: CODE_MB },
    });
    const thread: PoolWorker = { worker, port, state: "starting", jobs: [] };
    port
      .on("message", (reply: WorkerReply) => this.onReply(thread, reply))
      .on("messageerror", () => this.dropWorker(thread));
    worker.on("error", () => this.dropWorker(thread)).on("exit", () => this.dropWorker(thread));
    this.workers.push(thread);
  }

  private onReply(thread: PoolWorker, reply: WorkerReply): void {
    if (thread.state === "ended") return;
    if (reply === "ready") thread.state = "ready";
    else thread.jobs.splice(0, 1)[0].outcome = reply;
    this.wake?.();
  }

  private dropWorker(thread: PoolWorker): void {
    thread.state = "ended";
    thread.port.close();
    for (const job of thread.jobs.splice(0)) job.outcome = { declined: "its thread ended" };
    this.wake?.();
  }
}
