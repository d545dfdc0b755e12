import { existsSync } from "node:fs";
import { counted } from "../../core/errors/names.js";
import { formatSize } from "../../core/options/sizes.js";
import { isUrl } from "../../core/options/urls.js";
import { recordLimit } from "../../core/runtime/chain.js";
import { DEFAULT_MEMORY } from "../../core/runtime/run.js";
import type { Invocation } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { partitionerOf } from "../parallel/parallel-settings.js";
import { threadsFor } from "../parallel/schedule.js";
import { isWorthParallelising, mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { whyNoParts } from "../plan/resume-rules.js";

/** The summary that `explain` prints below its diagram, by topic. */
export function findingsOf(plan: Plan): Record<string, string> {
  const mainChain = mainChainOf(plan);
  return {
    Fused: fusion(mainChain),
    Threads: threads(plan),
    Fields: fields(mainChain),
    Memory: memory(plan, mainChain),
  };
}

function fusion(mainChain: readonly Invocation[]): string {
  if (mainChain.length === 0) return "nothing: the bytes are moved as they are.";
  const loops: Invocation[][] = [[]];
  for (const invocation of mainChain) {
    loops[loops.length - 1].push(invocation);
    if (invocation.definition.dependencies?.startsProgram || invocation.definition.family === "Flow") loops.push([]);
  }
  const [only, ...more] = loops.filter((loop) => loop.length > 0);
  // Stages that only pass batches to their branches do not break the loop.
  const isOne =
    more.length === 0 ||
    mainChain.every(
      ({ definition }) =>
        definition.traits?.hasOwnOutputs || (!definition.dependencies?.startsProgram && definition.family !== "Flow"),
    );
  if (isOne) return `${names(mainChain)} run as one loop.`;
  return `${[only, ...more].map(names).join("; then ")}. Each group is one loop, and the groups run asynchronously.`;
}

function threads(plan: Plan): string {
  if (plan.settings.follow) return "one, as it follows its input.";
  const { split } = plan;
  const rest = split.why ? ` The rest stay on one thread, as ${split.why}.` : "";
  if (!isWorthParallelising(split)) return `one, as ${split.why ?? "there is only a reader to share"}.`;
  const could = `${names([...split.prefix, ...(split.merging ? [split.merging] : [])])} can run on threads`;
  const missing = plan.files?.find((file) => file !== STANDARD_STREAM && !isUrl(file) && !existsSync(file));
  if (missing) return `${could}, if ${missing} proves large.${rest}`;
  const why = whyNoParts(plan);
  const streamed = `${could}: one reads the input, and shares its records if it cannot keep up.${rest}`;
  const canStream =
    plan.files?.length === 1 && asReader(split.prefix[0].definition).boundary && plan.settings.threads !== 1;
  if (why) return canStream ? streamed : `${could}, but ${why}.`;
  const partitioner = partitionerOf(plan, "use threads");
  const count = threadsFor(split, partitioner.bytes, partitioner.partSize, plan.settings);
  const whole = partitioner.rangeCount === 1 && partitioner.files[0].whole;
  if (whole && canStream) return streamed;
  if (whole) return `${could}, but ${partitioner.files[0].path} is one part, as ${whole}.`;
  if (plan.settings.threads === 1) return `${could}, but threads is 1.`;
  if (count === 1)
    return `${could}, but the input (${formatSize(partitioner.bytes)}), the cores or the memory allow only one.`;
  return `${could}: up to ${count}, in ${partitioner.rangeCount} parts, if enough work is left after the first few.${rest}`;
}

function fields(mainChain: readonly Invocation[]): string {
  const at = mainChain.findIndex(({ definition }) => asReader(definition).decoder && definition.gives === "any");
  if (at < 0) return "records are built only by a stage that looks into them.";
  const said: string[] = [];
  for (const { definition, plan } of mainChain.slice(at + 1)) {
    const { name, gives, needs } = definition;
    const paths = plan?.fields;
    const named =
      paths?.every((path) => path.length > 0) && [...new Set(paths.map((path) => path.join(".")))].join(", ");
    const buildsNothing = needs === "position" || gives === "bytes" || named === "";
    said.push(`${name} builds ${buildsNothing ? "nothing" : named ? `only ${named}` : "whole records"}`);
    if (gives !== "same") break;
  }
  return `${["every record is validated", ...said].join("; ")}.`;
}

function memory({ settings, stages }: Plan, mainChain: readonly Invocation[]): string {
  const limit = `A record held whole may take ${formatSize(recordLimit(stages, settings))} (max-record).`;
  const holding = mainChain
    .filter(({ definition }) => definition.holds)
    .map(
      ({ definition, plan }) =>
        `${definition.name} holds ${plan?.limit === undefined ? definition.holds : counted(plan.limit, "record")}`,
    );
  if (holding.length === 0) return `flat along the main chain. ${limit}`;
  return `${holding.join("; ")}. The setting memory is ${formatSize(settings.memory ?? DEFAULT_MEMORY)}. ${limit}`;
}

function names(invocations: readonly Invocation[]): string {
  return invocations.map(({ definition }) => definition.name).join(", ");
}
