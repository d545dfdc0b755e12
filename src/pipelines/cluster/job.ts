import { readFileSync } from "node:fs";
import { UsageError } from "../../core/errors/errors.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { digest } from "../../io/digest.js";
import { onFile } from "../../io/failures.js";
import type { Shard } from "./shard-file.js";

export const JOB_VERSION = 1;

/** What goes through Redis: names and plain values, never code. Paths are absolute. */
export interface ShardJob {
  readonly version: number;
  readonly pipeline: string;
  readonly hash: string;
  readonly params: Fields;
  readonly settings: Fields;
  /** What the command line put in the place of the file's input and output. Only the outputs' suffixes matter to a worker. */
  readonly files: readonly string[];
  readonly outputs: readonly string[];
  readonly parts: string;
  readonly shard: Shard;
}

export function hashOfFile(path: string): string {
  return digest(onFile("read", path, () => readFileSync(path)));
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
    [[job.pipeline, job.hash, job.parts], job.files, job.outputs].every(isTexts) &&
    [job.params, job.settings].every(isPlainObject) &&
    isShard(job.shard);
  if (isJob(data)) return data;
  throw new UsageError("BAD_JOB", `this is not a job of version ${JOB_VERSION}`, {
    hint: "Run the same Millrace on every machine.",
  });
}
