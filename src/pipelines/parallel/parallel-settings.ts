import type { Run } from "../../core/runtime/run.js";
import { skipsBadRecords } from "../plan/failure-policy.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { requireParts } from "../plan/resume-rules.js";
import type { ParallelSettings } from "./part-queue.js";
import { DEFAULT_PART_SIZE, Partitioner } from "./partitioner.js";
import { threadsFor } from "./schedule.js";

/** The parts of a plan's input. If it has none, `purpose` is what the error says cannot be done. */
export function partitionerOf(plan: Plan, purpose: string): Partitioner {
  requireParts(plan, purpose);
  const { partSize = DEFAULT_PART_SIZE } = plan.settings;
  return new Partitioner(plan.files ?? [], mainChainOf(plan)[0], plan.settings, partSize);
}

/** How this many bytes of a plan's input are to be shared among threads. */
export function parallelSettingsOf(plan: Plan, bytes: number, run: Run): ParallelSettings {
  const { split } = plan;
  const { partSize = DEFAULT_PART_SIZE } = plan.settings;
  const skips = skipsBadRecords(plan.settings);
  const settings = {
    ...run.settings,
    skips,
    withOriginals: skips || run.badRecords.areSkipped,
    inputFiles: run.input.files,
  };
  return {
    split,
    settings,
    partSize,
    bytes,
    isAskedFor: plan.settings.threads !== undefined,
    threads: threadsFor(split, bytes, partSize, plan.settings),
  };
}
