import { MIB } from "../../core/options/sizes.js";
import type { Run } from "../../core/runtime/run.js";
import type { ParallelSplit } from "../plan/parallel-split.js";
import { Collector } from "./collector.js";
import type { PartResult } from "./frames.js";
import type { PartSettings } from "./part-runner.js";
import { PartRunner } from "./part-runner.js";
import type { Part } from "./partitioner.js";
import type { Job } from "./worker-pool.js";
import { WorkerPool } from "./worker-pool.js";

/** What receives the parts, in order: the rest of the pipeline, or a shard file. */
export interface PartConsumer {
  readonly done: boolean;
  /** What its own stages have fixed from the start of the input, for part runners to assume too. */
  readonly assumptions?: readonly unknown[];
  /** Takes a part runner's result for a part. */
  take(part: Part, result: PartResult): Promise<void>;
  /** Runs a part itself. */
  run(part: Part): Promise<void>;
}

export interface ParallelSettings {
  readonly split: ParallelSplit;
  readonly settings: PartSettings;
  readonly threads: number;
  readonly partSize: number;
  /** How much input there is, and whether the user asked for this many threads. */
  readonly bytes: number;
  readonly isAskedFor: boolean;
}

/** Parts that may be running or waiting for each thread. With the size of a slot, this bounds memory behind a slow sink. */
export const PARTS_PER_THREAD = 3;
/** A part may give this many times its own size before it is declined. */
export const MAX_GROWTH = 4;
/** After this many parts in a row are declined, the workers are only wasting work. */
const MAX_DECLINED = 4;

export function slotSize(partSize: number): number {
  return Math.max(MIB, partSize * MAX_GROWTH);
}

/** The parts that have been started on some thread, in input order. Their results go to the consumer in that order. */
export class PartQueue {
  pool: WorkerPool | undefined;
  /** The size of the last part, and of the state that it gave. */
  lastSizes: { readonly part: number; readonly state: number } | undefined;
  private readonly jobs: Job[] = [];
  private readonly slots: SharedArrayBuffer[] = [];
  private readonly runner: PartRunner;
  private declined = 0;

  constructor(
    private readonly consumer: PartConsumer,
    private readonly parallel: ParallelSettings,
    private readonly run: Run,
  ) {
    this.runner = new PartRunner(parallel.split, parallel.settings, run);
  }

  get isEmpty(): boolean {
    return this.jobs.length === 0;
  }

  get isFull(): boolean {
    return this.jobs.length >= this.parallel.threads * PARTS_PER_THREAD;
  }

  get isFirstReady(): boolean {
    this.pool?.poll();
    return this.jobs[0]?.outcome !== undefined;
  }

  startWorkers(): void {
    const { threads, split, settings } = this.parallel;
    if (threads > 1) this.pool ??= new WorkerPool(threads - 1, split, settings, this.run);
  }

  /** Gives a part to a worker, if one has less than this many bytes queued. */
  offer(part: Part, maxQueued: number, evenIfStarting = false): boolean {
    this.pool?.poll();
    return !this.isFull && (this.pool?.offer(() => this.add(part), maxQueued, evenIfStarting) ?? false);
  }

  /** Runs a part on this thread: directly if it is the next in order, and otherwise to keep its result for later. */
  async runHere(part: Part): Promise<void> {
    if (this.isEmpty) return this.consumer.run(part);
    const job = this.add(part);
    job.outcome = await this.runner.run(part, new Collector(Buffer.from(job.slot)), job.assumptions);
  }

  /** Waits for the first part's result, and gives it to the consumer. */
  async takeFirst(): Promise<void> {
    while (!this.isFirstReady) await this.pool?.nextReply();
    const [{ part, slot, outcome }] = this.jobs;
    const result = outcome && "frames" in outcome ? outcome : undefined;
    await (result ? this.consumer.take(part, result) : this.consumer.run(part));
    this.jobs.shift();
    this.slots.push(slot);
    this.lastSizes = result && { part: part.end - part.start, state: result.stateBytes };
    this.declined = result ? 0 : this.declined + 1;
    if (this.declined === MAX_DECLINED) await this.pool?.close();
  }

  /** Returns how many threads were used. The workers exit while the outputs are completed. */
  finish(): number {
    this.pool?.close();
    return this.pool ? this.parallel.threads : 1;
  }

  private add(part: Part): Job {
    // A part such as a row group is compressed, and cannot be made shorter. A worker gets one at a time, in a larger slot.
    const size = slotSize(this.parallel.partSize) * (part.isReadByReader ? PARTS_PER_THREAD : 1);
    const slot = this.slots.pop() ?? new SharedArrayBuffer(size);
    const job = { part, slot, assumptions: this.consumer.assumptions };
    this.jobs.push(job);
    return job;
  }
}
