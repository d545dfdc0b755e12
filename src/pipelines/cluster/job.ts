import { readFileSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { digest } from "../../io/digest.js";
import { onFile } from "../../io/failures.js";
import { difference, type Fingerprint, fingerprintOf } from "../checkpoint/fingerprint.js";
import type { Plan } from "../plan/plan.js";
import type { Shard } from "./shard-file.js";

export const JOB_VERSION = 3;

/** What goes through Redis: names and plain values, never code. Paths are absolute. */
export interface ShardJob {
  readonly version: number;
  /** A random name for one start of `run --cluster`. */
  readonly runId: string;
  readonly pipeline: string;
  readonly hash: string;
  readonly fingerprint: Fingerprint;
  readonly params: Fields;
  readonly settings: Fields;
  /** What the command line put in the place of the file's input and output. A worker writes only into `parts`. */
  readonly files: readonly string[];
  readonly outputs: readonly string[];
  readonly parts: string;
  readonly shard: Shard;
}

/** How a job ended, unless it failed. */
export interface JobResult {
  /** Why the worker did not do it, although another might. The coordinator then queues it again. */
  readonly handedBack?: string;
}

/** Why a job failed. It is stored in Redis as JSON. */
export interface JobFailure {
  readonly message: string;
  readonly exitCode: number;
}

/** A file that the coordinator keeps while it wants its jobs done. A worker that sees it shares the folder. */
export function markerPath({ parts, runId }: Pick<ShardJob, "parts" | "runId">): string {
  return join(parts, `run-${runId}`);
}

export function hashOfFile(path: string): string {
  return digest(onFile("read", path, () => readFileSync(path)));
}

/** What is no longer as it was when the job was made, in words. */
export function changeSince(job: Omit<ShardJob, "shard">, plan: Plan): string | undefined {
  return hashOfFile(job.pipeline) === job.hash ? difference(fingerprintOf(plan), job.fingerprint) : job.pipeline;
}

/** Whoever can reach Redis can make a job, so its shape is checked like any other input. */
export function checkedJob(data: unknown): ShardJob {
  const isTexts = (list: unknown): boolean => Array.isArray(list) && list.every((item) => typeof item === "string");
  const isShard = (shard: unknown): boolean =>
    isPlainObject(shard) &&
    [shard.index, shard.count].every(Number.isSafeInteger) &&
    Number(shard.index) >= 1 &&
    Number(shard.index) <= Number(shard.count);
  const isJob = (job: unknown): job is ShardJob =>
    isPlainObject(job) &&
    job.version === JOB_VERSION &&
    [[job.runId, job.pipeline, job.hash, job.parts], job.files, job.outputs].every(isTexts) &&
    /^\w+$/.test(String(job.runId)) &&
    [job.params, job.settings, job.fingerprint].every(isPlainObject) &&
    isShard(job.shard);
  if (isJob(data)) return data;
  throw new UsageError("BAD_JOB", `this is not a job of version ${JOB_VERSION}`, {
    hint: "Run the same Millrace on every machine.",
  });
}
