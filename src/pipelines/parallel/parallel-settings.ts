import { UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { inspect, nameOf } from "../../io/input/input-file.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import type { ParallelSettings } from "./part-queue.js";
import { DEFAULT_PART_SIZE, Partitioner } from "./partitioner.js";
import { threadsFor } from "./schedule.js";

/** Why a plan's input has no parts, if it has none. */
export function whyNoParts(plan: Plan): string | undefined {
  if (plan.settings.follow) return "it follows its input";
  if (!plan.files) return "its input is not files";
  const stream = plan.files.find((path) => path === STANDARD_STREAM || !inspect(path).isFile());
  if (stream) return `${nameOf(stream)} is not a file, and can be read only once`;
  return mainChainOf(plan)[0]?.definition.decoder ? undefined : "it does not begin by reading records";
}

/** The parts of a plan's input. If it has none, `purpose` is what the error says cannot be done. */
export function partitionerOf(plan: Plan, purpose: string): Partitioner {
  const why = whyNoParts(plan);
  if (why)
    throw new UsageError("NO_PARTS", `this run cannot ${purpose}: ${why}`, {
      hint: "Give it files, and a stage that reads their records.",
    });
  const { partSize = DEFAULT_PART_SIZE } = plan.settings;
  return new Partitioner(plan.files ?? [], mainChainOf(plan)[0], plan.settings, partSize);
}

/** How this many bytes of a plan's input are to be shared among threads. */
export function parallelSettingsOf(plan: Plan, bytes: number, run: Run): ParallelSettings {
  const { split } = plan;
  const { partSize = DEFAULT_PART_SIZE, rejects, onError } = plan.settings;
  const skips = rejects !== undefined || onError === "skip";
  const settings = { ...run.settings, skips, withOriginals: skips || run.skipsBadRecords };
  return {
    split,
    settings,
    partSize,
    bytes,
    isAskedFor: plan.settings.threads !== undefined,
    threads: threadsFor(split, bytes, partSize, plan.settings),
  };
}
