import { MIB } from "../../core/options/sizes.js";
import { DEFAULT_MEMORY, type Run } from "../../core/runtime/run.js";
import { threadsThatFit } from "../../kernels/instance.js";
import { isWorthParallelising, type ParallelSplit } from "../plan/parallel-split.js";
import { Collector } from "./collector.js";
import type { PartResult } from "./frames.js";
import { PartRunner, type PartSettings } from "./part-runner.js";
import type { Part } from "./partitioner.js";
import { TimeEstimate } from "./time-estimate.js";
import { type Job, WorkerPool } from "./worker-pool.js";

/** Whoever takes the parts, in order: the rest of the pipeline, or a shard file. */
export interface PartConsumer {
  readonly done: boolean;
  /** What its own stages have fixed from the start of the input, for part runners to assume too. */
  readonly assumptions?: readonly unknown[];
  /** Takes what a part runner made of a part. */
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

/** What a thread is estimated to cost, with its parts in flight. */
const THREAD_MEMORY = 32 * MIB;
/** An input of fewer parts than this is over before a worker has started. */
const MIN_PARTS = 6;
/** The ranges in one part when this thread will finish alone, so that it has fewer boundaries to find. */
const LONG_STRIDE = 8;
/** Parts that may be under way or waiting for each thread. With the size of a slot, this bounds memory behind a slow sink. */
const PARTS_A_THREAD = 3;
/** A part may give this many times its own size before it is declined. */
const MAX_GROWTH = 4;
/** After this many parts in a row are declined, sharing is only wasting work. */
const MAX_DECLINED = 4;

export function threadsFor(
  split: ParallelSplit,
  bytes: number,
  partSize: number,
  settings: { threads?: number; memory?: number },
): number {
  if (!isWorthParallelising(split) || bytes < MIN_PARTS * partSize) return 1;
  const affordable = Math.floor((settings.memory ?? DEFAULT_MEMORY) / THREAD_MEMORY);
  const wanted = settings.threads ?? Math.min(process.getBuiltinModule("node:os").availableParallelism(), affordable);
  return Math.max(1, Math.min(wanted, threadsThatFit(), Math.floor(bytes / partSize)));
}

export function slotSize(partSize: number): number {
  return Math.max(MIB, partSize * MAX_GROWTH);
}

/** Runs parts on all threads, this one among them, and hands them to the consumer in order. Returns how many threads it used. */
export async function runParts(
  parts: Iterator<Part, void, number | undefined>,
  consumer: PartConsumer,
  parallel: ParallelSettings,
  run: Run,
): Promise<number> {
  const { split, settings, threads, partSize } = parallel;
  const estimate = new TimeEstimate(parallel.bytes, run.progress);
  let pool: WorkerPool | undefined;
  const next = (): Part | undefined => parts.next(!pool && estimate.isNearlyOver ? LONG_STRIDE : 1).value ?? undefined;
  const first = next();
  let upcoming = first && next();
  const runner = new PartRunner(split, settings, run);
  const queue: Job[] = [];
  const slots: SharedArrayBuffer[] = [];
  const advance = (): Part | undefined => {
    const part = upcoming;
    upcoming = part && next();
    return part;
  };
  const newJob = (): Job | undefined => {
    const part = queue.length < threads * PARTS_A_THREAD ? advance() : undefined;
    if (part)
      queue.push({
        part,
        slot: slots.pop() ?? new SharedArrayBuffer(slotSize(partSize)),
        assumptions: consumer.assumptions,
      });
    return part && queue.at(-1);
  };
  let declined = 0;
  for (let own = first; !consumer.done && (own || queue.length > 0); own = queue.length > 0 ? undefined : advance()) {
    const isLong = own?.start === 0 && own.isLast && own.end > MAX_GROWTH * partSize;
    // A lone part, such as one compressed file, leaves nothing for a worker.
    if (!pool && threads > 1 && upcoming && (isLong || parallel.isAskedFor || estimate.isLong()))
      pool = new WorkerPool(threads - 1, split, settings, run);
    pool?.poll();
    while (pool?.offer(newJob, partSize * 1.5, isLong));
    const { part, slot, outcome } = queue[0] ?? {};
    if (own) {
      await consumer.run(own);
    } else if (outcome) {
      await ("frames" in outcome ? consumer.take(part, outcome) : consumer.run(part));
      queue.shift();
      slots.push(slot);
      declined = "frames" in outcome ? 0 : declined + 1;
      if (declined === MAX_DECLINED) await pool?.close();
    } else {
      // The next part in order is not ready, so this thread runs a later one meanwhile.
      const job = newJob();
      if (job) job.outcome = await runner.run(job.part, new Collector(Buffer.from(job.slot)), job.assumptions);
      else await pool?.nextReply();
    }
    await run.yieldIfDue();
  }
  // The workers wind down while the outputs are completed.
  pool?.close();
  return pool ? threads : 1;
}
