import { statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { IoError, UsageError } from "../../core/errors/errors.js";
import { counted } from "../../core/errors/names.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import { fingerprintOf } from "../checkpoint/fingerprint.js";
import type { Partitioner } from "../parallel/partitioner.js";
import { outputPaths } from "../plan/output-paths.js";
import type { Plan } from "../plan/plan.js";
import { type Controls, logOf, runFor } from "../run/controls.js";
import type { Report } from "../run/execute.js";
import { Dispatcher } from "./dispatcher.js";
import { changeSince, hashOfFile, JOB_VERSION, type ShardJob } from "./job.js";
import { PartsFolder } from "./parts-folder.js";
import { Broker } from "./redis.js";
import { shardPartitioner } from "./shard.js";
import { SHARD_FORMAT, type Shard } from "./shard-file.js";
import { shardModeOf } from "./shard-mode.js";
import { fixedFolderOf, hasShardOutputs, refuseStaleOutputs, shardOutputPatterns } from "./shard-outputs.js";

/** A job is this many parts: enough to outweigh its set-up, and little to redo when a worker dies. */
const PARTS_PER_JOB = 16;
const MAX_JOBS = 10_000;

export type Request = Pick<ShardJob, "pipeline" | "params" | "settings" | "files" | "outputs"> & {
  readonly address: string;
  readonly parts?: string;
  /** How long to wait while no worker is running a job, in milliseconds. */
  readonly wait?: number;
};

/** Has workers make the shards of a pipeline file, and turns them into the outputs here. */
export async function runOnCluster(plan: Plan, request: Request, controls: Controls): Promise<Report> {
  const started = Date.now();
  const partitioner = shardPartitioner(plan);
  const shards = shardsFor(partitioner);
  const mode = shardModeOf(plan);
  if (hasShardOutputs(plan)) refuseStaleOutputs(plan, shards.length);
  const { address, parts, wait, ...given } = request;
  const broker = new Broker(address);
  const command = { ...given, pipeline: resolve(given.pipeline), files: given.files.map((file) => resolve(file)) };
  const content = { hash: hashOfFile(given.pipeline), fingerprint: fingerprintOf(plan) };
  const runId = process.getBuiltinModule("node:crypto").randomBytes(8).toString("hex");
  const folder = new PartsFolder(parts ?? folderBesideOutput(plan), {
    command,
    content: [content, shards.length, SHARD_FORMAT],
    runId,
  });
  try {
    if (hasShardOutputs(plan)) requireSameFileSystem(plan, folder.path);
    const job = { ...command, ...content, version: JOB_VERSION, runId, parts: folder.path };
    const run = runFor(plan, controls);
    run.input.progress.total = partitioner.bytes;
    const unfinished = (): Shard[] => {
      const present = folder.list();
      const left = shards.filter((shard) => !mode.filesOf(shard, folder.path).every((path) => present.has(path)));
      run.input.progress.read = Math.floor(partitioner.bytes * (1 - left.length / shards.length));
      return left;
    };
    const requireUnchanged = (): void => {
      const changed = changeSince(job, plan);
      if (changed) throw new UsageError("JOB_REFUSED", `${changed} changed during the run`, { hint: "Run it again." });
    };
    await run.complete(async () => {
      if (folder.lockedBy)
        run.note(
          "CLUSTER",
          `another run of this command holds the earlier shards, so none are reused (${folder.lockedBy})`,
        );
      const reused = shards.length - unfinished().length;
      if (reused > 0)
        run.note("RESUMING", `reusing ${reused} of ${counted(shards.length, "shard")} from an earlier run`);
      await new Dispatcher({ job, wait, unfinished, requireUnchanged }, broker, run).finishAll();
      requireUnchanged();
    });
    const report = await mode.finish(shards, folder.path, controls);
    folder.close(false);
    return { ...report, seconds: (Date.now() - started) / 1000 };
  } catch (error) {
    // Only a fault of a machine can be mended without changing the command, its input or its code.
    const isKept = folder.close(error instanceof IoError && error.code !== "DAMAGED_FILE");
    if (isKept)
      logOf(controls).add({
        code: "CLUSTER",
        message: `the same command will reuse the finished shards in ${dirname(folder.path)}`,
      });
    throw error;
  }
}

function shardsFor({ bytes, partSize, rangeCount }: Partitioner): Shard[] {
  const count = Math.min(MAX_JOBS, Math.max(Math.ceil(bytes / partSize / PARTS_PER_JOB), 4), rangeCount);
  return Array.from({ length: count }, (_, at) => ({ index: at + 1, count }));
}

function folderBesideOutput(plan: Plan): string {
  const output = outputPaths(plan).find(isRegularOutput);
  if (output) return fixedFolderOf(output);
  throw new UsageError("MISSING_OPTION", "with no output file, the parts need a folder", {
    hint: "Name one that the workers share: --parts DIR.",
  });
}

/** The shards' outputs are renamed out of the parts folder, which works only within a file system. */
function requireSameFileSystem(plan: Plan, parts: string): void {
  const deviceOf = (folder: string): number =>
    statSync(folder, { throwIfNoEntry: false })?.dev ?? deviceOf(dirname(folder));
  const file = shardOutputPatterns(plan).find((path) => deviceOf(resolve(fixedFolderOf(path))) !== deviceOf(parts));
  if (file === undefined) return;
  throw new UsageError("BAD_OPTION", "this output is not on the file system of the parts folder", {
    file,
    hint: "Keep --parts, the outputs and the rejects on one shared file system.",
  });
}
