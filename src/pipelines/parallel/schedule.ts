import { MIB } from "../../core/options/sizes.js";
import { DEFAULT_MEMORY, type Run } from "../../core/runtime/run.js";
import { threadsThatFit } from "../../kernels/instance.js";
import { type Cut, isWorthSharing } from "../plan/parallel-split.js";
import { Collector } from "./collector.js";
import type { Frame } from "./frames.js";
import { Lane, type LaneSettings } from "./part-runner.js";
import type { Part } from "./partitioner.js";
import { Forecast } from "./time-estimate.js";
import { Crew, type Job } from "./worker-pool.js";

/** Whoever takes the parts, in order: the rest of the pipeline, or a shard file. */
export interface Taker {
  readonly done: boolean;
  /** Takes what a lane made of a part. */
  take(part: Part, frames: Iterable<Frame>): Promise<void>;
  /** Runs a part itself. */
  run(part: Part): Promise<void>;
}

export interface Sharing {
  readonly cut: Cut;
  readonly settings: LaneSettings;
  readonly threads: number;
  readonly partSize: number;
  /** How much input there is, and whether the user asked for this many threads. */
  readonly bytes: number;
  readonly isAskedFor: boolean;
}

/** What a thread is reckoned to cost, with its parts in flight. */
const THREAD_MEMORY = 32 * MIB;
/** An input of fewer parts than this is over before a worker has started. */
const FEWEST_PARTS = 6;
/** Cells a part when this thread will finish alone, which spares it most edges. */
const LONG_STRIDE = 8;
/** Parts that may be under way or waiting for each thread. With the size of a slot, this bounds memory behind a slow sink. */
const PARTS_A_THREAD = 3;
/** A part may give this many times its own size before it is given back. */
const MOST_GROWTH = 4;
/** After this many parts in a row are given back, sharing is only wasting work. */
const MOST_GIVEN_BACK = 4;

export function threadsFor(
  cut: Cut,
  bytes: number,
  partSize: number,
  settings: { threads?: number; memory?: number },
): number {
  if (!isWorthSharing(cut) || bytes < FEWEST_PARTS * partSize) return 1;
  const affordable = Math.floor((settings.memory ?? DEFAULT_MEMORY) / THREAD_MEMORY);
  const wanted = settings.threads ?? Math.min(process.getBuiltinModule("node:os").availableParallelism(), affordable);
  return Math.max(1, Math.min(wanted, threadsThatFit(), Math.floor(bytes / partSize)));
}

export function slotSize(partSize: number): number {
  return Math.max(MIB, partSize * MOST_GROWTH);
}

/** Runs parts on all threads, this one among them, and hands them to the taker in order. Returns how many threads it used. */
export async function runParts(
  parts: Iterator<Part, void, number | undefined>,
  taker: Taker,
  sharing: Sharing,
  run: Run,
): Promise<number> {
  const { cut, settings, threads, partSize } = sharing;
  const forecast = new Forecast(sharing.bytes, run.progress);
  let crew: Crew | undefined;
  const next = (): Part | undefined => parts.next(!crew && forecast.isNearlyOver ? LONG_STRIDE : 1).value ?? undefined;
  const first = next();
  let upcoming = first && next();
  const lane = new Lane(cut, settings, run);
  const queue: Job[] = [];
  const slots: SharedArrayBuffer[] = [];
  const advance = (): Part | undefined => {
    const part = upcoming;
    upcoming = part && next();
    return part;
  };
  const newJob = (): Job | undefined => {
    const part = queue.length < threads * PARTS_A_THREAD ? advance() : undefined;
    if (part) queue.push({ part, slot: slots.pop() ?? new SharedArrayBuffer(slotSize(partSize)) });
    return part && queue.at(-1);
  };
  let givenBack = 0;
  for (let own = first; !taker.done && (own || queue.length > 0); own = queue.length > 0 ? undefined : advance()) {
    const isLong = own?.start === 0 && own.isLast && own.end > MOST_GROWTH * partSize;
    // A lone part, such as one compressed file, leaves nothing for a worker.
    if (!crew && threads > 1 && upcoming && (isLong || sharing.isAskedFor || forecast.isLong()))
      crew = new Crew(threads - 1, cut, settings, run);
    crew?.poll();
    while (crew?.offer(newJob, partSize * 1.5, isLong));
    const { part, slot, outcome } = queue[0] ?? {};
    if (own) {
      await taker.run(own);
    } else if (outcome) {
      await ("frames" in outcome ? taker.take(part, outcome.frames) : taker.run(part));
      queue.shift();
      slots.push(slot);
      givenBack = "frames" in outcome ? 0 : givenBack + 1;
      if (givenBack === MOST_GIVEN_BACK) await crew?.dismiss();
    } else {
      // The next part in order is not ready, so this thread runs a later one meanwhile.
      const job = newJob();
      if (job) job.outcome = await lane.run(job.part, new Collector(Buffer.from(job.slot)));
      else await crew?.nextAnswer();
    }
    await run.pace();
  }
  // The workers wind down while the outputs are completed.
  crew?.dismiss();
  return crew ? threads : 1;
}
