import { closeSync, openSync, readdirSync } from "node:fs";
import { UsageError } from "../../core/errors/errors.js";
import { isCount, isListOf } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import { LARGEST_BLOCK } from "../../io/compression/bgzf.js";
import { EntryReader } from "../../io/entry-file.js";
import { onFile } from "../../io/failures.js";
import { difference, type Fingerprint, fingerprintOf } from "../checkpoint/fingerprint.js";
import { upgradeAssumed, upgradeShard } from "../legacy/index.js";
import type { Frame } from "../parallel/frames.js";
import { OrderedMerge } from "../parallel/ordered-merge.js";
import type { InputFile } from "../parallel/partitioner.js";
import { isFrame } from "../parallel/stored-checks.js";
import type { Plan } from "../plan/plan.js";
import type { Controls } from "../run/controls.js";
import { execute, type Report } from "../run/execute.js";
import { shardPartitioner } from "./shard.js";
import { SHARD_END, SHARD_FORMAT, type Shard, type ShardEntry, shardNamed, shardPath } from "./shard-file.js";
import { StoredStages } from "./stored-stages.js";

/** A shard whose header has been checked. Its entries are in the form of the present version. */
interface OpenShard {
  next(): ShardEntry;
  damaged(): Error;
  readonly isUpgraded: boolean;
  /** The ids in its header, and the stages of the plan that they stand for. */
  readonly ids: readonly string[];
  readonly stages: StoredStages;
}

type PartEntry = Extract<ShardEntry, { part: unknown }>;

/** The most missing shards that an error lists. */
const MOST_NAMED = 10;

/** Joins the shards in a folder and runs the rest of the pipeline. All are checked before any output is opened. */
export async function mergeShards(plan: Plan, folder: string, controls: Controls): Promise<Report> {
  const { files } = shardPartitioner(plan);
  const expected = { fingerprint: fingerprintOf(plan), plan };
  const shards = shardsIn(folder);
  for (const shard of shards) await withShard(folder, shard, expected, async () => {});
  return execute(plan, controls, async (_, assembly, run) => {
    const orderedMerge = new OrderedMerge(assembly, plan.split, run);
    let reached = { file: 0, offset: 0, inflated: 0 };
    for (const shard of shards) {
      await withShard(folder, shard, expected, async (reader) => {
        orderedMerge.split = reader.stages.split;
        for (let entry = reader.next(); !("isOver" in entry) && !orderedMerge.done; entry = reader.next()) {
          // Frames are read here only if their part had to be run again.
          if (!("part" in entry)) continue;
          const file = files[entry.file];
          if (!file || !isWellFormed(entry, file)) throw reader.damaged();
          const { start, end, isLast, next, inflated } = entry.part;
          // Files are compared by path, because one that is named twice has one number.
          const isNext = file.path === files[reached.file]?.path && start === reached.offset;
          if (!isNext || (inflated?.[0] ?? 0) !== reached.inflated) throw unevenShards(shardPath(folder, shard));
          reached = isLast
            ? { file: reached.file + 1, offset: 0, inflated: 0 }
            : { file: reached.file, offset: end, inflated: inflated?.[1] ?? 0 };
          const part = {
            start,
            end,
            isLast,
            next,
            inflated,
            path: file.path,
            header: file.header,
            isReadByReader: file.starts && true,
          };
          if (!entry.assumed) await orderedMerge.run(part);
          else {
            const stored = reader.stages.readAssumed(entry.assumed);
            const { split, assumptions } = orderedMerge;
            const assumed = reader.isUpgraded ? upgradeAssumed(stored, split.prefix, assumptions) : stored;
            await orderedMerge.take(part, { frames: framesOf(reader), assumed });
          }
        }
      });
    }
    if (!orderedMerge.done && reached.file !== files.length) throw unevenShards(folder);
    return 1;
  });
}

function isWellFormed(entry: PartEntry, file: InputFile): boolean {
  const { part, isLeft, assumed } = entry;
  if (!isPlainObject(part) || !isCount(entry.file) || typeof isLeft !== "boolean") return false;
  const { start, end, isLast, inflated } = part;
  const isInBlock = (offset: unknown): boolean => isCount(offset) && offset <= LARGEST_BLOCK;
  const hasAssumptions = assumed instanceof Map && [...assumed.values()].every((item) => typeof item === "string");
  // A part that is a whole file needs no offsets within blocks.
  const hasOffsets =
    inflated === undefined
      ? !file.isBgzf || (start === 0 && isLast)
      : !!file.isBgzf && isListOf(inflated, isInBlock) && inflated.length === 2;
  return (
    [start, end].every(isCount) &&
    start <= end &&
    (isLast === true ? end === file.size : isLast === false && end <= file.size) &&
    hasOffsets &&
    (isLeft ? assumed === undefined : hasAssumptions)
  );
}

function* framesOf(reader: OpenShard): Generator<Frame> {
  let entry = reader.next();
  for (; !("end" in entry); entry = reader.next()) {
    if ("part" in entry || "shard" in entry || "isOver" in entry || !isFrame(entry)) throw reader.damaged();
    yield entry;
  }
  const end = reader.stages.readSummary(entry.end, reader.ids);
  const { merging } = reader.stages.split;
  // A plugin's stage may have no state for a part, but a built-in one always has.
  if (!end || (merging && !merging.definition.dependencies?.module && end.states.at(-1) === undefined))
    throw reader.damaged();
  yield { end };
}

function shardsIn(folder: string): Shard[] {
  const found = onFile("read", folder, () => readdirSync(folder)).flatMap((name) => shardNamed(name) ?? []);
  const finished = found.filter(({ isTemporary }) => !isTemporary);
  const [first] = finished.length > 0 ? finished : found;
  if (!first)
    throw new UsageError("MISSING_SHARD", "there are no shards here", {
      file: folder,
      hint: "Make them with run --shard I/N --parts DIR.",
    });
  const { count } = first;
  const other = finished.find((shard) => shard.count !== count);
  if (other) throw foreign(shardPath(folder, other), `it is one of ${other.count}, and others here are of ${count}`);
  const have = new Set(finished.map(({ index }) => index).filter((index) => index >= 1 && index <= count));
  if (have.size === count) return Array.from({ length: count }, (_, at) => ({ index: at + 1, count }));
  // The count comes from a file's name and may be huge, so only the first few are looked for.
  const lacking: string[] = [];
  for (let index = 1; index <= count && lacking.length < MOST_NAMED; index++) {
    if (have.has(index)) continue;
    const isBegun = found.some((shard) => shard.index === index && shard.count === count);
    lacking.push(`shard ${index}/${count} is ${isBegun ? "unfinished" : "missing"}`);
  }
  const more = count - have.size - lacking.length;
  const reason = lacking.join(", ") + (more > 0 ? `, and ${more} more` : "");
  throw new UsageError("MISSING_SHARD", reason, {
    file: folder,
    hint: "Run those shards, or wait for them, and merge again.",
  });
}

async function withShard(
  folder: string,
  shard: Shard,
  expected: { fingerprint: Fingerprint; plan: Plan },
  use: (reader: OpenShard) => Promise<void>,
): Promise<void> {
  const path = shardPath(folder, shard);
  const fd = onFile("read", path, () => openSync(path, "r"));
  try {
    const reader = onFile("read", path, () => new EntryReader<ShardEntry>(fd, path, SHARD_FORMAT));
    if (!reader.endsWith(SHARD_END)) throw reader.damaged("is unfinished");
    const isUpgraded = reader.version < SHARD_FORMAT.version;
    const next = isUpgraded ? upgradeShard(reader, expected.plan) : () => reader.next();
    const header = next();
    if (
      !(
        "shard" in header &&
        [header.shard, header.fingerprint].every(isPlainObject) &&
        isListOf(header.stages, (id) => typeof id === "string")
      )
    )
      throw reader.damaged("is damaged");
    const { index, count } = header.shard;
    if (![index, count].every(isCount)) throw reader.damaged("is damaged");
    if (index !== shard.index || count !== shard.count) throw foreign(path, `it holds shard ${index}/${count}`);
    const stages = StoredStages.of(header.stages, expected.plan);
    const changed = difference(expected.fingerprint, header.fingerprint);
    if (changed || !stages) throw foreign(path, `${changed ?? "the plan"} was not the same when it was made`);
    await use({ next, isUpgraded, damaged: () => reader.damaged("is damaged"), ids: header.stages, stages });
  } finally {
    closeSync(fd);
  }
}

function foreign(file: string, why: string): UsageError {
  const hint = "Give every shard and the merge the same files, parameters and options, and each run its own folder.";
  return new UsageError("FOREIGN_SHARD", `this shard belongs to another run: ${why}`, { file, hint });
}

function unevenShards(file: string): UsageError {
  return new UsageError("FOREIGN_SHARD", "the shards do not cover the input exactly once", {
    file,
    hint: "Make all of them with the same version of Millrace.",
  });
}
