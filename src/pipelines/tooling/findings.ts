import { existsSync } from "node:fs";
import { formatSize } from "../../core/options/sizes.js";
import { recordLimit } from "../../core/runtime/chain.js";
import { DEFAULT_MEMORY } from "../../core/runtime/run.js";
import type { Call } from "../../core/stage/definition.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { gridOf, whyNoParts } from "../parallel/parallel-settings.js";
import { threadsFor } from "../parallel/schedule.js";
import { cutOf, isWorthSharing, trunkOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";

/** What `explain` says of a plan besides drawing it, by topic. */
export function findingsOf(plan: Plan): Record<string, string> {
  const trunk = trunkOf(plan);
  return { Fused: fusion(trunk), Threads: threads(plan), Fields: fields(trunk), Memory: memory(plan, trunk) };
}

function fusion(trunk: readonly Call[]): string {
  if (trunk.length === 0) return "nothing: the bytes are moved as they are.";
  const loops: Call[][] = [[]];
  for (const call of trunk) {
    loops[loops.length - 1].push(call);
    if (call.definition.reachesOut || call.definition.family === "Flow") loops.push([]);
  }
  const [only, ...more] = loops.filter((loop) => loop.length > 0);
  // Stages that only pass batches to their branches do not break the loop.
  const isOne =
    more.length === 0 ||
    trunk.every(({ definition }) => definition.drains || (!definition.reachesOut && definition.family !== "Flow"));
  if (isOne) return `${names(trunk)} run as one loop.`;
  return `${[only, ...more].map(names).join("; then ")}. Each group is one loop, and the next runs in its own time.`;
}

function threads(plan: Plan): string {
  const cut = cutOf(plan);
  const rest = cut.why ? ` The rest stay on one thread, as ${cut.why}.` : "";
  if (!isWorthSharing(cut)) return `one, as ${cut.why ?? "there is only a reader to share"}.`;
  const could = `${names([...cut.prefix, ...(cut.merging ? [cut.merging] : [])])} can run on threads`;
  const missing = plan.files?.find((file) => file !== STANDARD_STREAM && !existsSync(file));
  if (missing) return `${could}, if ${missing} proves large.${rest}`;
  const why = whyNoParts(plan);
  if (why) return `${could}, but ${why}.`;
  const grid = gridOf(plan, "use threads");
  const count = threadsFor(cut, grid.bytes, grid.partSize, plan.settings);
  const whole = grid.cells === 1 && grid.files[0].whole;
  if (whole) return `${could}, but ${grid.files[0].path} is one part, as ${whole}.`;
  if (plan.settings.threads === 1) return `${could}, but threads is 1.`;
  if (count === 1)
    return `${could}, but the input (${formatSize(grid.bytes)}), the cores or the memory allow only one.`;
  return `${could}: up to ${count}, in ${grid.cells} parts, if enough work is left after the first few.${rest}`;
}

function fields(trunk: readonly Call[]): string {
  const at = trunk.findIndex(
    ({ definition }) => definition.front && (definition.format === "json" || definition.format === "ndjson"),
  );
  if (at < 0) return "records are built only by a stage that looks into them.";
  const said: string[] = [];
  for (const { definition, options } of trunk.slice(at + 1)) {
    const { name, gives, needs, format, uses } = definition;
    const paths = uses?.(options);
    const copies = needs === "position" || (gives === "bytes" && ["json", "ndjson", "lines"].includes(format ?? ""));
    const named =
      paths?.every((path) => path.length > 0) && [...new Set(paths.map((path) => path.join(".")))].join(", ");
    said.push(`${name} builds ${copies || named === "" ? "nothing" : named ? `only ${named}` : "whole records"}`);
    if (gives !== "same") break;
  }
  return `${["every record is validated", ...said].join("; ")}.`;
}

function memory({ settings, stages }: Plan, trunk: readonly Call[]): string {
  const limit = `A record held whole may take ${formatSize(recordLimit(stages, settings))} (max-record).`;
  const holding = trunk
    .filter(({ definition }) => definition.holds)
    .map(({ definition }) => `${definition.name} holds ${definition.holds}`);
  if (holding.length === 0) return `flat along the main line. ${limit}`;
  return `${holding.join("; ")}. The setting memory is ${formatSize(settings.memory ?? DEFAULT_MEMORY)}. ${limit}`;
}

function names(calls: readonly Call[]): string {
  return calls.map(({ definition }) => definition.name).join(", ");
}
