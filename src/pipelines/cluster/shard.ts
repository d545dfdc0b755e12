import { ftruncateSync, writeSync } from "node:fs";
import { UsageError } from "../../core/errors/errors.js";
import type { Run } from "../../core/runtime/run.js";
import { entryOf, signatureOf } from "../../io/entry-file.js";
import { ioFailure, onFile } from "../../io/failures.js";
import { AtomicFile } from "../../io/output/atomic-file.js";
import { fingerprintOf } from "../checkpoint/fingerprint.js";
import { Collector } from "../parallel/collector.js";
import type { Assumed, Frame, PartResult } from "../parallel/frames.js";
import { NOTHING_ASSUMED } from "../parallel/frames.js";
import { parallelSettingsOf, partitionerOf } from "../parallel/parallel-settings.js";
import type { ParallelSettings, PartConsumer } from "../parallel/part-queue.js";
import { slotSize } from "../parallel/part-queue.js";
import { PartRunner } from "../parallel/part-runner.js";
import type { Part, Partitioner } from "../parallel/partitioner.js";
import { runParts } from "../parallel/schedule.js";
import { perInputSink } from "../plan/per-input.js";
import type { Plan } from "../plan/plan.js";
import { type Controls, runFor } from "../run/controls.js";
import { SHARD_END, SHARD_FORMAT, type Shard, type ShardEntry, shardPath } from "./shard-file.js";
import { StoredStages } from "./stored-stages.js";

/** The parts of a plan that is to run on several machines. It refuses a plan in which no stage can run on parts. */
export function shardPartitioner(plan: Plan): Partitioner {
  const partitioner = partitionerOf(plan, "be sharded");
  const { prefix, why } = plan.split;
  if (plan.settings.checkpoint !== undefined) {
    throw new UsageError("BAD_OPTION", "shards take no checkpoint", {
      hint: "A finished shard is kept: run only the missing ones again.",
    });
  }
  if (prefix.length > 0) return partitioner;
  throw new UsageError("NO_PARTS", `this run cannot be sharded: ${why}`, {
    hint: perInputSink(plan)
      ? "Run it without shards, or leave out --per-file."
      : "Convert the input to NDJSON or CSV first.",
  });
}

/** The first range of a shard, and that of the next. */
export function rangesOf({ index, count }: Shard, { rangeCount }: Partitioner): [from: number, to: number] {
  return [Math.floor((rangeCount * (index - 1)) / count), Math.floor((rangeCount * index) / count)];
}

/** Runs one share of the input through the first stages of a pipeline, into a file that appears whole or not at all. */
export async function runShard(plan: Plan, shard: Shard, folder: string, controls: Controls): Promise<void> {
  const run = runFor(plan, controls);
  await run.complete(async () => {
    const partitioner = shardPartitioner(plan);
    run.input.progress.total = Math.ceil(partitioner.bytes / shard.count);
    const shared = parallelSettingsOf(plan, run.input.progress.total, run);
    // A stage of the merge may yet refuse a record, and need its text.
    const parallel = { ...shared, settings: { ...shared.settings, withOriginals: true } };
    const stages = new StoredStages(parallel.split, plan);
    const writer = new ShardWriter(new AtomicFile(shardPath(folder, shard), run), stages, partitioner, parallel, run);
    writer.add({ shard, fingerprint: fingerprintOf(plan), stages: stages.ids });
    await runParts(partitioner.parts(...rangesOf(shard, partitioner), true), writer, parallel, run);
    await writer.finish();
  });
}

class ShardWriter implements PartConsumer {
  readonly done = false;
  private readonly runner: PartRunner;
  private readonly slot: Buffer;
  private readonly files: ReadonlyMap<string, number>;
  private readonly prefixLength: number;
  private size = 0;

  constructor(
    private readonly atomicFile: AtomicFile,
    private readonly stages: StoredStages,
    partitioner: Partitioner,
    { split, settings, partSize }: ParallelSettings,
    private readonly parent: Run,
  ) {
    this.runner = new PartRunner(split, settings, parent);
    this.prefixLength = split.prefix.length;
    this.slot = Buffer.allocUnsafeSlow(slotSize(partSize));
    this.files = new Map(partitioner.files.map(({ path }, index) => [path, index]));
    this.write(signatureOf(SHARD_FORMAT));
  }

  async take(part: Part, { frames, assumed }: PartResult): Promise<void> {
    this.begin(part, false, assumed);
    this.addAll(frames);
    this.parent.input.progress.read += part.end - part.start;
  }

  /** A part that fails here is left to the merge, which knows its line numbers and so can report the error. */
  async run(part: Part): Promise<void> {
    const before = this.size;
    this.begin(part, false, new Array(this.prefixLength).fill(NOTHING_ASSUMED));
    const outcome = await this.runner.run(part, new Collector(this.slot, (frames) => this.addAll(frames)));
    this.parent.input.progress.read += part.end - part.start;
    const after = this.size;
    this.size = before;
    if ("declined" in outcome) {
      this.begin(part, true);
      return this.parent.note(
        "CLUSTER",
        `${part.path}: the part at byte ${part.start} is left to the merge, as ${outcome.declined}`,
      );
    }
    // The assumptions are known only now. Their digests have a fixed length, so the part's entry is rewritten in place.
    this.begin(part, false, outcome.assumed);
    this.size = after;
    this.addAll(outcome.frames);
  }

  add(entry: ShardEntry): void {
    for (const bytes of entryOf(entry)) this.write(bytes);
  }

  async finish(): Promise<void> {
    const { atomicFile } = this;
    this.add({ isOver: true });
    this.write(SHARD_END);
    onFile("write", atomicFile.path, () => ftruncateSync(atomicFile.fd, this.size));
    await atomicFile.finish().catch((cause) => Promise.reject(ioFailure(cause, "write", atomicFile.path)));
  }

  private begin({ path, header: _header, ...part }: Part, isLeft: boolean, assumed?: Assumed): void {
    this.add({ part, file: this.files.get(path) ?? 0, isLeft, assumed: assumed && this.stages.storeAssumed(assumed) });
  }

  private addAll(frames: Iterable<Frame>): void {
    for (const frame of frames) this.add("end" in frame ? { end: this.stages.storeSummary(frame.end) } : frame);
  }

  private write(bytes: Buffer): void {
    const { fd, path } = this.atomicFile;
    try {
      for (let done = 0; done < bytes.length; )
        done += writeSync(fd, bytes, done, bytes.length - done, this.size + done);
    } catch (cause) {
      // Within a part runner, only stopping the run keeps this from being treated as the part's own failure.
      this.parent.abort(ioFailure(cause, "write", path));
      this.parent.throwIfAborted();
    }
    this.size += bytes.length;
  }
}
