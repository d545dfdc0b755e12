import { join } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { Position } from "../../core/stage/definition.js";
import type { Fingerprint } from "../checkpoint/fingerprint.js";
import type { Frame } from "../parallel/frames.js";
import type { Part } from "../parallel/partitioner.js";

export const SHARD_FORMAT = { name: "shard", version: 3 };
/** The last bytes of a shard that was written to its end. */
export const SHARD_END = Buffer.from("\nend of shard\n");

/** One of `count` equal shares of the input, counting from 1. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

/** A part's summary, with its states and counts by stage id. */
export interface StoredSummary extends Position {
  readonly states: ReadonlyMap<string, unknown>;
  readonly reports: ReadonlyMap<string, StageReport>;
}

/**
 * A shard's entries: a header, with the ids of the stages that ran on its parts; for each part its range and then, unless
 * it is left to the merge, its frames; a last one.
 */
export type ShardEntry =
  | { readonly shard: Shard; readonly fingerprint: Fingerprint; readonly stages: readonly string[] }
  | {
      readonly part: Omit<Part, "path" | "header">;
      readonly file: number;
      readonly isLeft: boolean;
      /** By stage id. */
      readonly assumed?: ReadonlyMap<string, string>;
    }
  | Exclude<Frame, { end: unknown }>
  | { readonly end: StoredSummary }
  | { readonly isOver: true };

export function shardPath(folder: string, { index, count }: Shard): string {
  return join(folder, `shard-${index}-of-${count}.part`);
}

/** The shard that a file's name, or that of its temporary file, stands for. */
export function shardNamed(name: string): (Shard & { isTemporary: boolean }) | undefined {
  const match = /^(\.?)shard-(\d+)-of-(\d+)\.part(?:\..*\.tmp)?$/.exec(name);
  return match ? { index: Number(match[2]), count: Number(match[3]), isTemporary: match[1] === "." } : undefined;
}

export function parseShard(text: string): Shard {
  const [index, count] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= count && Number.isSafeInteger(count)) return { index, count };
  throw new UsageError("BAD_OPTION", `there is no shard ${text}`, {
    hint: "Shards count from 1: --shard 2/8 is the second of eight.",
  });
}
