import { ftruncateSync, writeSync } from "node:fs";
import { UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { entryOf, signatureOf } from "../../io/entry-file.js";
import { ioFailure, onFile } from "../../io/failures.js";
import { Draft } from "../../io/output/atomic-file.js";
import { fingerprintOf } from "../checkpoint/fingerprint.js";
import { Collector } from "../parallel/collector.js";
import type { Frame } from "../parallel/frames.js";
import { gridOf, sharingOf } from "../parallel/parallel-settings.js";
import { Lane } from "../parallel/part-runner.js";
import type { Grid, Part } from "../parallel/partitioner.js";
import { runParts, type Sharing, slotSize, type Taker } from "../parallel/schedule.js";
import { type Cut, cutOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { type Controls, runFor } from "../run/controls.js";
import { SHARD_END, SHARD_FORMAT, type Shard, type ShardEntry, shardPath } from "./shard-file.js";

/** The parts of a plan that is to run on several machines. It refuses one of which nothing could be shared. */
export function shardableGrid(plan: Plan): Grid {
  const grid = gridOf(plan, "be sharded");
  const { prefix, why } = cutOf(plan);
  if (plan.settings.checkpoint !== undefined) {
    throw new UsageError("BAD_OPTION", "shards take no checkpoint", {
      hint: "A finished shard is kept: run only the missing ones again.",
    });
  }
  if (prefix.length > 0) return grid;
  throw new UsageError("NO_PARTS", `this run cannot be sharded: ${why}`, {
    hint: "Convert the input to NDJSON first.",
  });
}

export function sharedStages({ prefix, merging }: Cut): number {
  return prefix.length + (merging ? 1 : 0);
}

/** Runs one share of the input through the front of a pipeline, into a file that appears whole or not at all. */
export async function runShard(plan: Plan, shard: Shard, folder: string, controls: Controls): Promise<void> {
  const run = runFor(plan, controls);
  await run.complete(async () => {
    const grid = shardableGrid(plan);
    const edge = (index: number): number => Math.floor((grid.cells * index) / shard.count);
    run.progress.total = Math.ceil(grid.bytes / shard.count);
    const shared = sharingOf(plan, run.progress.total, run);
    // A stage of the merge may yet refuse a record, and need its text.
    const sharing = { ...shared, settings: { ...shared.settings, withOriginals: true } };
    const writer = new ShardWriter(new Draft(shardPath(folder, shard), run), grid, sharing, run);
    writer.add({ shard, fingerprint: fingerprintOf(plan), shared: sharedStages(sharing.cut) });
    await runParts(grid.parts(edge(shard.index - 1), edge(shard.index), true), writer, sharing, run);
    await writer.finish();
  });
}

class ShardWriter implements Taker {
  readonly done = false;
  private readonly lane: Lane;
  private readonly slot: Buffer;
  private readonly files: ReadonlyMap<string, number>;
  private size = 0;

  constructor(
    private readonly draft: Draft,
    grid: Grid,
    { cut, settings, partSize }: Sharing,
    private readonly parent: Run,
  ) {
    this.lane = new Lane(cut, settings, parent);
    this.slot = Buffer.allocUnsafeSlow(slotSize(partSize));
    this.files = new Map(grid.files.map(({ path }, index) => [path, index]));
    this.write(signatureOf(SHARD_FORMAT));
  }

  async take(part: Part, frames: Iterable<Frame>): Promise<void> {
    this.begin(part, false);
    this.addAll(frames);
    this.parent.progress.read += part.end - part.start;
  }

  /** A part that fails here is left to the merge, which knows its line numbers and so can word the error. */
  async run(part: Part): Promise<void> {
    const before = this.size;
    this.begin(part, false);
    const outcome = await this.lane.run(part, new Collector(this.slot, (frames) => this.addAll(frames)));
    this.parent.progress.read += part.end - part.start;
    if ("frames" in outcome) return this.addAll(outcome.frames);
    this.size = before;
    this.begin(part, true);
    this.parent.note(`${part.path}: the part at byte ${part.start} is left to the merge, as ${outcome.givenBack}`);
  }

  add(entry: ShardEntry): void {
    for (const bytes of entryOf(entry)) this.write(bytes);
  }

  async finish(): Promise<void> {
    const { draft } = this;
    this.add({ isOver: true });
    this.write(SHARD_END);
    onFile("write", draft.path, () => ftruncateSync(draft.fd, this.size));
    await draft.finish().catch((cause) => Promise.reject(ioFailure(cause, "write", draft.path)));
  }

  private begin({ path, ...part }: Part, isLeft: boolean): void {
    this.add({ part, file: this.files.get(path) ?? 0, isLeft });
  }

  private addAll(frames: Iterable<Frame>): void {
    for (const frame of frames) this.add(frame);
  }

  private write(bytes: Buffer): void {
    const { fd, path } = this.draft;
    try {
      for (let done = 0; done < bytes.length; )
        done += writeSync(fd, bytes, done, bytes.length - done, this.size + done);
    } catch (cause) {
      // Within a lane, only stopping the run keeps this from passing as the part's own failure.
      this.parent.abort(ioFailure(cause, "write", path));
      this.parent.throwIfAborted();
    }
    this.size += bytes.length;
  }
}
