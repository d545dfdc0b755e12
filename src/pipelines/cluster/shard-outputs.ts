import { dirname, join, relative } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { library } from "../../core/library.js";
import type { Operator } from "../../core/runtime/operator.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Position } from "../../core/stage/definition.js";
import { fileSink } from "../../io/output/sinks.js";
import { OrderedMerge } from "../parallel/ordered-merge.js";
import { parallelSettingsOf } from "../parallel/parallel-settings.js";
import type { Part, Partitioner } from "../parallel/partitioner.js";
import { runParts } from "../parallel/schedule.js";
import { outputPaths, SHARD_PLACEHOLDER } from "../plan/output-paths.js";
import type { Plan } from "../plan/plan.js";
import { type Controls, logOf } from "../run/controls.js";
import { execute, type Report } from "../run/execute.js";
import { firstAssumptions, firstDialects, firstTypes, positionOf } from "./before-shard.js";
import { rangesOf, shardPartitioner } from "./shard.js";
import type { Shard } from "./shard-file.js";

/** Whether each shard writes output files of its own, so that nothing is merged. */
export function hasShardOutputs(plan: Plan): boolean {
  return outputPaths(plan).some((path) => path.includes(SHARD_PLACEHOLDER));
}

/** Numbers are padded, so that the order of the names is the order of the records. */
export function pathForShard(pattern: string, { index, count }: Shard): string {
  return pattern.replaceAll(SHARD_PLACEHOLDER, String(index).padStart(String(count).length, "0"));
}

/** The paths of the outputs and the rejects. It refuses a plan whose shards would not add up to the whole result. */
export function shardOutputPatterns(plan: Plan): string[] {
  const next = plan.stages[plan.split.prefix.length];
  if (next) {
    const reason = `with ${SHARD_PLACEHOLDER} in the output, ${next.definition.name} would see only one shard's records`;
    throw new UsageError("NO_PARTS", reason, { hint: "Name a single output, so that the shards are merged." });
  }
  const { rejects } = plan.settings;
  const patterns = [...outputPaths(plan), ...(rejects === undefined ? [] : [rejects])];
  const isComplete = plan.outputs.every(({ sink }) => sink.definition === fileSink);
  if (isComplete && patterns.every((path) => path.includes(SHARD_PLACEHOLDER))) return patterns;
  throw new UsageError(
    "BAD_OPTION",
    `every output, and the rejects, must be a file with ${SHARD_PLACEHOLDER} in its path`,
    {
      hint: `As in: -o 'out/part-${SHARD_PLACEHOLDER}.csv' --rejects 'out/rejects-${SHARD_PLACEHOLDER}.ndjson'`,
    },
  );
}

/** The folder of a path, or the deepest one above it that is the same for all shards. */
export function fixedFolderOf(path: string): string {
  const folder = dirname(path);
  return folder.includes(SHARD_PLACEHOLDER) ? fixedFolderOf(folder) : folder;
}

/** Files from a run with another number of shards would pass for a part of this one's output. */
export function refuseStaleOutputs(plan: Plan, count: number): void {
  const { globSync, escapePath } = library<typeof import("tinyglobby")>("tinyglobby");
  for (const pattern of shardOutputPatterns(plan)) {
    const cwd = fixedFolderOf(pattern);
    const rest = relative(cwd, pattern);
    const own = new Set(Array.from({ length: count }, (_, at) => pathForShard(rest, { index: at + 1, count })));
    const glob = rest.split(SHARD_PLACEHOLDER).map(escapePath).join("+([0-9])");
    const stale = globSync(glob, { cwd, expandDirectories: false }).find((name) => !own.has(name));
    if (stale === undefined) continue;
    throw new UsageError(
      "FOREIGN_SHARD",
      `this is named like the outputs, but a run of ${counted(count, "shard")} would not replace it`,
      {
        file: join(cwd, stale),
        hint: "Remove the files of the earlier run, or write to another folder.",
      },
    );
  }
}

/** Shards that run apart and publish their own outputs never learn their total. A share holds for all if it holds for each. */
export function refuseLimitsOnTotals({ settings: { maxRejects, maxBytes } }: Plan): void {
  const hasCount = maxRejects && "count" in maxRejects && maxRejects.count > 0;
  if (!hasCount && maxBytes === undefined) return;
  const [limit, other] = hasCount ? ["--max-rejects", "Give a share such as 1%, or name"] : ["--max-bytes", "Name"];
  throw new UsageError(
    "BAD_OPTION",
    `${limit} limits the whole run, but a shard that is not merged sees only its own part`,
    {
      hint: `${other} a single output so that the shards are merged, or use --cluster.`,
    },
  );
}

/** Runs one share of the input through the whole pipeline, into files that are each complete in their format. */
export async function writeShardOutputs(
  whole: Plan,
  shard: Shard,
  controls: Controls,
  pathFor: (pattern: string) => string = (pattern) => pathForShard(pattern, shard),
): Promise<Report> {
  const partitioner = shardPartitioner(whole);
  shardOutputPatterns(whole);
  const plan = withPaths(whole, pathFor);
  const [from, to] = rangesOf(shard, partitioner);
  // A second attempt does not repeat the notes of the first.
  const log = logOf(controls);
  const dialects = await firstDialects(partitioner, plan);
  const types = await firstTypes(partitioner, plan);
  let needsPosition = false;
  const attempt = (position?: Position): Promise<Report> =>
    execute(plan, { ...controls, log }, async (_, assembly, run) => {
      run.input.progress.total = Math.ceil(partitioner.bytes / shard.count);
      const merge = new OrderedMerge(assembly, plan.split, run);
      for (const [format, dialect] of dialects) run.input.dialects.set(format, dialect);
      await shareAssumptions(assembly.mainChain, partitioner, plan);
      for (const [at, choice] of types.entries()) choice?.applyTo(assembly.outputs[at]);
      let last: Part | undefined;
      merge.onPartEnd = (part) => {
        last = part;
        return undefined;
      };
      if (position) merge.position = position;
      else if ((partitioner.parts(from, to, true).next().value?.start ?? 0) > 0) {
        run.badRecords.handle = (bad) => {
          needsPosition = true;
          throw bad.error;
        };
      }
      const parallel = parallelSettingsOf(plan, run.input.progress.total, run);
      const threads = await runParts(partitioner.parts(from, to, true), merge, parallel, run);
      if (merge.isWithinRecord) throw falseBoundary(shard);
      // The reader says at the end of a file what it has skipped.
      if (last && !last.isLast) assembly.mainChain[0].step.endFile?.(last.path, merge.position);
      return threads;
    });
  // A bad record's line number needs a count of all the lines before the shard, so that is taken only if there is one.
  return attempt().catch(async (error) => {
    if (!needsPosition) throw error;
    const position = await positionOf(from, partitioner, plan);
    if (!position) throw falseBoundary({ ...shard, index: shard.index - 1 });
    return attempt(position);
  });
}

/** Stages between the reader and the writer must decide in every shard as they would in one run. */
async function shareAssumptions(chain: readonly Operator[], partitioner: Partitioner, plan: Plan): Promise<void> {
  const decides = ({ step, invocation: { definition } }: Operator): boolean =>
    !!step.assumptions && definition.takes !== "bytes" && definition.gives !== "bytes";
  const stages = chain.findLastIndex(decides) + 1;
  if (stages === 0) return;
  const assumptions = await firstAssumptions(stages, partitioner, plan);
  for (const [index, operator] of chain.entries())
    if (decides(operator)) operator.step.startPart?.(assumptions[index] as never);
}

function withPaths(plan: Plan, pathFor: (pattern: string) => string): Plan {
  const { rejects } = plan.settings;
  return {
    ...plan,
    settings: { ...plan.settings, rejects: rejects && pathFor(rejects) },
    outputs: plan.outputs.map((output) => ({
      ...output,
      sink: invocationOf(fileSink, { path: pathFor(String(output.sink.options.path)) }),
    })),
  };
}

function falseBoundary({ index, count }: Shard): UsageError {
  return new UsageError(
    "NO_PARTS",
    `shard ${index}/${count} ends inside a record, so the next shard's output is wrong`,
    {
      hint: "Use another --part-size for all shards, or name a single output: a merge corrects such boundaries.",
    },
  );
}
