import { formatSize } from "../../core/options/sizes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import type { Run } from "../../core/runtime/run.js";
import { asReader } from "../../core/stage/reader.js";
import { inspect, readFileInto } from "../../io/input/input-file.js";
import { publishKeptFile } from "../../io/output/atomic-file.js";
import { ResumableOutput } from "../../io/output/resumable-output.js";
import { OrderedMerge } from "../parallel/ordered-merge.js";
import { parallelSettingsOf, partitionerOf } from "../parallel/parallel-settings.js";
import type { ParallelSettings } from "../parallel/part-queue.js";
import type { Partitioner } from "../parallel/partitioner.js";
import { runParts } from "../parallel/schedule.js";
import { runStreamed } from "../parallel/streamed-parts.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import type { Assembly } from "../run/assemble.js";
import type { Rejects } from "../run/rejects.js";
import { damagedCheckpoint, removeCheckpoint, type Saved } from "./checkpoint-file.js";
import { SavedRun } from "./saved-run.js";

/** Saves come quickly at first, so that even a short run makes progress, and then this seldom, so that they cost little. */
const FIRST_SAVE_MS = 100;
const SAVE_EVERY_MS = 1000;

/** Saves a run's state at boundaries between parts, and restores it. Make it before any output is opened. */
export class Checkpoint {
  /** Whether an earlier run got as far as finishing every temporary file. */
  readonly wasComplete: boolean;
  private readonly partitioner: Partitioner;
  private readonly store: SavedRun;
  /** What an earlier run saved. */
  private readonly saved: Saved | undefined;

  constructor(
    private readonly folder: string,
    private readonly plan: Plan,
    private readonly run: Run,
  ) {
    this.partitioner = partitionerOf(plan, "be resumed");
    this.store = new SavedRun(folder, plan, run);
    this.saved = this.store.saved;
    if (this.saved && !this.isPlaceInInput(this.saved)) throw damagedCheckpoint(folder);
    this.wasComplete = this.saved?.isComplete ?? false;
    run.outputs.open = (path) => this.open(path);
  }

  /** Restores what was saved, and runs the parts that are left. */
  async feedInput(assembly: Assembly, rejects: Rejects): Promise<number> {
    const { run, partitioner, saved } = this;
    this.store.restore(rejects);
    const parallel = parallelSettingsOf(this.plan, partitioner.bytes - (saved?.read ?? 0), run);
    const orderedMerge = new OrderedMerge(assembly, parallel.split, run);
    if (saved) this.resumeAt(saved, orderedMerge);
    if (this.wasComplete) {
      run.onCommit(async () => removeCheckpoint(this.folder));
      return 1;
    }
    let pause = FIRST_SAVE_MS;
    let last = Date.now();
    orderedMerge.onPartEnd = async ({ next, bytes, isLast, end, header, path }) => {
      // The parts of a streamed file count decoded bytes, so the file's own size is counted at its end.
      if (bytes && isLast) assembly.source.bytesOut += inspect(path).size;
      if (Math.abs(Date.now() - last) < pause) return;
      const within = bytes && !isLast ? { offset: end, header } : undefined;
      await this.store.save({ range: next, within, position: orderedMerge.position }, rejects);
      pause = Math.min(pause * 2, SAVE_EVERY_MS);
      last = Date.now();
    };
    return this.runRest(orderedMerge, assembly, parallel);
  }

  /** Runs the ranges that are left. A large file that is one range, such as gzip, is split into parts as it is read. */
  private async runRest(merge: OrderedMerge, assembly: Assembly, parallel: ParallelSettings): Promise<number> {
    const { run, partitioner } = this;
    let { range: from = 0, within: resume } = this.saved ?? {};
    let threads = 1;
    const runRanges = async (to: number): Promise<void> => {
      if (from < to)
        threads = Math.max(threads, await runParts(partitioner.parts(from, to, true), merge, parallel, run));
    };
    for (const { path, range } of this.streamedFiles()) {
      if (range < from) continue;
      await runRanges(range);
      const input = {
        name: path,
        range,
        resume,
        readInto: (consumer: BatchConsumer) => readFileInto(path, consumer, run),
      };
      if (!merge.done) threads = Math.max(threads, await runStreamed(input, merge, assembly, parallel, run));
      [from, resume] = [range + 1, undefined];
    }
    await runRanges(partitioner.rangeCount);
    return threads;
  }

  private streamedFiles(): { path: string; range: number }[] {
    const { partitioner } = this;
    if (!asReader(mainChainOf(this.plan)[0].definition).boundary) return [];
    return partitioner.files.flatMap(({ path, size, whole }, index) =>
      whole && size > 2 * partitioner.partSize ? { path, range: partitioner.firstRangeOf(index) } : [],
    );
  }

  /** Whether the saved range begins exactly after the bytes that were read. Otherwise records would be lost or repeated. */
  private isPlaceInInput({ range, read, within, isComplete }: Saved): boolean {
    if (isComplete) return true;
    if (within && !this.streamedFiles().some((file) => file.range === range)) return false;
    return this.partitioner.bytesBefore(range) === read;
  }

  /** Notes that the temporary files are finished, in case the run dies between placing one and the next. */
  async complete(rejects: Rejects): Promise<void> {
    const outputs = new Map(Array.from(this.store.outputs.keys(), (key) => [key, { length: 0 }]));
    const end = { range: this.partitioner.rangeCount, position: { lines: 0, records: 0 }, states: new Map() };
    await this.store.write({ ...end, outputs, rejects: rejects.save(), isComplete: true });
    this.run.onCommit(async () => removeCheckpoint(this.folder));
  }

  private open(path: string): ByteWriter {
    const { store, run } = this;
    const resume = { tag: store.tag, isKept: () => store.saved !== undefined };
    const output = store.addOutput(path, (state) =>
      this.wasComplete ? undefined : new ResumableOutput(path, resume, state, run),
    );
    if (!output) run.onCommit(() => publishKeptFile(path, store.tag).then(() => void run.outputs.published.push(path)));
    return output?.writer ?? { done: true, write: () => undefined, end: () => undefined };
  }

  private resumeAt(saved: Saved, orderedMerge: OrderedMerge): void {
    const { run } = this;
    orderedMerge.position = saved.position;
    run.input.progress.total = this.partitioner.bytes - saved.read;
    const within = saved.within
      ? `, and ${formatSize(saved.within.offset)} of the text of the file that it was reading`
      : "";
    run.note("RESUMING", `resuming after ${formatSize(saved.read)} of ${formatSize(this.partitioner.bytes)}${within}`);
  }
}
