import { MIB } from "../../core/options/sizes.js";
import type { Run } from "../../core/runtime/run.js";
import { DEFAULT_MEMORY } from "../../core/runtime/run.js";
import { asReader } from "../../core/stage/reader.js";
import { threadsThatFit } from "../../kernels/instance.js";
import type { ParallelSplit } from "../plan/parallel-split.js";
import { isWorthParallelising, onlyWidensRecords } from "../plan/parallel-split.js";
import type { ParallelSettings, PartConsumer } from "./part-queue.js";
import { MAX_GROWTH, PartQueue } from "./part-queue.js";
import type { Part } from "./partitioner.js";
import { TimeEstimate } from "./time-estimate.js";

/** What a thread is estimated to cost, with its parts in flight. */
const THREAD_MEMORY = 32 * MIB;
/** An input of fewer parts than this is over before a worker has started. */
const MIN_PARTS = 6;
/** The most ranges in one part, with workers and without. */
const LONGEST_SPAN = 16;
const LONGEST_SPAN_ALONE = 64;
/** Parts for a mergeable stage are made longer until their states take about this many times the size of a range. */
const STATE_BUDGET = 4;

export function threadsFor(
  split: ParallelSplit,
  bytes: number,
  partSize: number,
  settings: { threads?: number; memory?: number },
): number {
  if (!isWorthParallelising(split) || bytes < MIN_PARTS * partSize) return 1;
  if (settings.threads === undefined && onlyWidensRecords(split)) return 1;
  const affordable = Math.floor((settings.memory ?? DEFAULT_MEMORY) / THREAD_MEMORY);
  const wanted = settings.threads ?? Math.min(process.getBuiltinModule("node:os").availableParallelism(), affordable);
  return Math.max(1, Math.min(wanted, threadsThatFit(), Math.floor(bytes / partSize)));
}

/** Runs parts on all threads, this one among them, and gives them to the consumer in order. Returns how many threads it used. */
export async function runParts(
  parts: Iterator<Part, void, number | undefined>,
  consumer: PartConsumer,
  parallel: ParallelSettings,
  run: Run,
): Promise<number> {
  const { split, threads, partSize, bytes, isAskedFor } = parallel;
  const estimate = new TimeEstimate(bytes, run.input.progress);
  const queue = new PartQueue(consumer, parallel, run);
  let left = bytes;
  let span = 1;
  /** Longer parts mean fewer boundaries to find when this thread works alone, and fewer states to merge. */
  const chooseSpan = (): number => {
    if (!queue.pool)
      return isAskedFor ? 1 : Math.max(1, Math.min(LONGEST_SPAN_ALONE, Math.floor(estimate.stride / partSize)));
    if (!split.merging || !queue.lastSizes) return 1;
    const { part, state } = queue.lastSizes;
    // Parts shorten towards the end, so that the threads finish together, but not until merging costs more than they do.
    const balanced = Math.max(left / threads / 2, state * 3) / partSize;
    return Math.max(1, Math.floor(Math.min(LONGEST_SPAN, (STATE_BUDGET * part) / state, balanced)));
  };
  const next = (): Part | undefined => {
    span = chooseSpan();
    const { value: part } = parts.next(span);
    if (part) left -= part.end - part.start;
    return part ?? undefined;
  };
  // A part such as a row group may give tens of megabytes. To hold few of those, the threads work in rounds of one part
  // each, and this one runs its part first, straight into the consumer.
  const isInRounds = asReader(split.prefix[0]?.definition).partStarts !== undefined;
  let upcoming = next();
  while (!consumer.done && (upcoming || !queue.isEmpty)) {
    const own = queue.isEmpty ? upcoming : undefined;
    if (own) upcoming = next();
    const isLongFile = own?.start === 0 && own.isLast && own.end > MAX_GROWTH * partSize;
    // A lone part, such as one compressed file, leaves nothing for a worker.
    if (!queue.pool && upcoming && (isLongFile || isAskedFor || estimate.isLong())) queue.startWorkers();
    // In a round, the limit of one queued byte means that only an idle worker takes a part. The round would have to wait
    // for a worker that is still starting, so this thread goes on alone meanwhile, unless the user asked for threads.
    const offer = (part: Part): boolean =>
      isInRounds
        ? !!own && queue.offer(part, 1, isAskedFor || isLongFile)
        : queue.offer(part, partSize * span * 1.5, isLongFile);
    while (upcoming && offer(upcoming)) upcoming = next();
    if (own) {
      await consumer.run(own);
    } else if (upcoming && !isInRounds && !queue.isFirstReady && !queue.isFull) {
      // The next part in order is not ready, so this thread runs a later one meanwhile.
      await queue.runHere(upcoming);
      upcoming = next();
    } else {
      await queue.takeFirst();
    }
    await run.yieldIfDue();
  }
  return queue.finish();
}
