import { mkdirSync, realpathSync } from "node:fs";
import { relative } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import { formatSize, MIB } from "../../core/options/sizes.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { addReport, type Run } from "../../core/runtime/run.js";
import { isSerialisable, SPILLED } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import { digest } from "../../io/digest.js";
import { onFile } from "../../io/failures.js";
import { inspect, readFileInto } from "../../io/input/input-file.js";
import { publishKeptFile, unmakeFolders } from "../../io/output/atomic-file.js";
import { lockFolder } from "../../io/output/lock.js";
import { cannotResume, type OutputState, ResumableOutput } from "../../io/output/resumable-output.js";
import { OrderedMerge } from "../parallel/ordered-merge.js";
import { parallelSettingsOf, partitionerOf } from "../parallel/parallel-settings.js";
import type { ParallelSettings } from "../parallel/part-queue.js";
import type { Partitioner } from "../parallel/partitioner.js";
import { runParts } from "../parallel/schedule.js";
import type { StreamPlace } from "../parallel/streamed-parts.js";
import { runStreamed } from "../parallel/streamed-parts.js";
import { mainChainOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import type { Assembly } from "../run/assemble.js";
import type { Rejects } from "../run/rejects.js";
import { damagedCheckpoint, readCheckpoint, removeCheckpoint, type Saved, writeCheckpoint } from "./checkpoint-file.js";
import { difference, type Fingerprint, fingerprintOf } from "./fingerprint.js";

/** Saves come quickly at first, so that even a short run makes progress, and then this seldom, so that they cost little. */
const FIRST_SAVE_MS = 100;
const SAVE_EVERY_MS = 1000;
/** A file that has no parts is redone from its start, which is only a few seconds' work up to this size. */
const LARGEST_WHOLE_FILE = 64 * MIB;

/** Saves a run's state at boundaries between parts, and restores it. Make it before any output is opened. */
export class Checkpoint {
  /** Whether an earlier run got as far as finishing every temporary file. */
  readonly wasComplete: boolean;
  private readonly partitioner: Partitioner;
  private readonly fingerprint: Fingerprint;
  private readonly outputs = new Map<string, ResumableOutput>();
  private readonly opened: string[] = [];
  private readonly tag: string;
  private readonly isVersion1: boolean;
  private saved: Saved | undefined;

  constructor(
    private readonly folder: string,
    private readonly plan: Plan,
    private readonly run: Run,
  ) {
    this.partitioner = partitionerOf(plan, "be resumed");
    const large = this.partitioner.files.find(({ size, starts }) => size > LARGEST_WHOLE_FILE && !starts);
    const { name, boundary } = mainChainOf(plan)[0].definition;
    if (large && !boundary) {
      const hint = `Use a format with one record after another, such as NDJSON, or files of up to ${formatSize(LARGEST_WHOLE_FILE)}.`;
      throw cannotResume(`${large.path} cannot be read from the middle, as ${name} must read it from the start`, hint);
    }
    const sink = plan.sinks.find(({ definition }) => !definition.resumes);
    if (sink)
      throw cannotResume(`what went to ${sink.definition.name} cannot be taken back`, "Write to a file with -o.");
    this.fingerprint = fingerprintOf(plan);
    const made = onFile("write", folder, () => mkdirSync(folder, { recursive: true }));
    const unlock = lockFolder(folder);
    run.onClose(() => {
      unlock();
      unmakeFolders(folder, made);
    });
    const saved = readCheckpoint(folder);
    this.isVersion1 = saved?.version === 1;
    this.saved = saved && this.isVersion1 ? { ...saved, cell: this.partitioner.fromVersion1(saved.cell) } : saved;
    const changed = this.saved && difference(this.fingerprint, this.saved.fingerprint);
    if (changed) throw this.stale(changed);
    if (this.saved && !this.isPlaceInInput(this.saved)) throw damagedCheckpoint(folder);
    // The same for each attempt, so that one killed before its first save leaves no second temporary file behind.
    this.tag = this.saved?.tag ?? digest(realpathSync(folder)).slice(0, 8);
    this.wasComplete = this.saved?.isComplete ?? false;
    run.openOutput = (path) => this.open(path);
  }

  /** Restores what was saved, and runs the parts that are left. */
  async feedInput(assembly: Assembly, rejects: Rejects): Promise<number> {
    const { run, partitioner, saved } = this;
    const unsaveable = run.operators.find(({ canResume }) => !canResume);
    if (unsaveable) throw cannotResume(`${unsaveable.name} cannot save its state`, "Give that stage a run of its own.");
    if (saved && saved.outputs.size !== this.opened.length) throw this.stale("the list of outputs");
    const parallel = parallelSettingsOf(this.plan, partitioner.bytes - (saved?.read ?? 0), run);
    const orderedMerge = new OrderedMerge(assembly, parallel.split, run);
    if (saved) this.restore(saved, orderedMerge, rejects);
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
      await this.save(next, bytes && !isLast ? { offset: end, header } : undefined, orderedMerge, rejects);
      pause = Math.min(pause * 2, SAVE_EVERY_MS);
      last = Date.now();
    };
    return this.runRest(orderedMerge, assembly, parallel);
  }

  /** Runs the ranges that are left. A large file that is one range, such as gzip, is split into parts as it is read. */
  private async runRest(merge: OrderedMerge, assembly: Assembly, parallel: ParallelSettings): Promise<number> {
    const { run, partitioner } = this;
    let { cell: from = 0, within: resume } = this.saved ?? {};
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
    if (!mainChainOf(this.plan)[0].definition.boundary) return [];
    return partitioner.files.flatMap(({ path, size, whole }, index) =>
      whole && size > 2 * partitioner.partSize ? { path, range: partitioner.firstRangeOf(index) } : [],
    );
  }

  /** Whether the saved range begins exactly after the bytes that were read. Otherwise records would be lost or repeated. */
  private isPlaceInInput({ cell, read, within, isComplete }: Saved): boolean {
    if (isComplete) return true;
    if (within && !this.streamedFiles().some(({ range }) => range === cell)) return false;
    return this.partitioner.bytesBefore(cell) === read;
  }

  /** Notes that the temporary files are finished, in case the run dies between placing one and the next. */
  async complete(rejects: Rejects): Promise<void> {
    const outputs = new Map(this.opened.map((key) => [key, { length: 0 }]));
    const end = { cell: this.partitioner.rangeCount, position: { lines: 0, records: 0 }, states: [] };
    await this.write({ ...end, outputs, rejects: rejects.save(), isComplete: true });
    this.run.onCommit(async () => removeCheckpoint(this.folder));
  }

  private open(path: string): ByteWriter {
    const key = relative(this.folder, path);
    const state = this.saved?.outputs.get(key);
    if (this.saved && !state) throw this.stale("the list of outputs");
    this.opened.push(key);
    if (this.wasComplete) {
      this.run.onCommit(() => publishKeptFile(path, this.tag));
      return { done: true, write: () => undefined, end: () => undefined };
    }
    const output = new ResumableOutput(
      path,
      { tag: this.tag, isKept: () => this.saved !== undefined },
      state,
      this.run,
    );
    this.outputs.set(key, output);
    return output.writer;
  }

  private restore(saved: Saved, orderedMerge: OrderedMerge, rejects: Rejects): void {
    const { run } = this;
    if (saved.states.length > run.operators.length || saved.reports.length > run.reports.length)
      throw this.stale("the plan");
    // In version 1 fewer stages had a state.
    const mayLack = saved.isComplete || this.isVersion1;
    if (
      !mayLack &&
      run.operators.some((operator, at) => saved.states[at] === undefined && operator.save() !== undefined)
    )
      throw damagedCheckpoint(this.folder);
    for (const [format, dialect] of saved.dialects) run.dialects.set(format, dialect);
    for (const [index, state] of saved.states.entries()) run.operators[index].load(state);
    for (const [index, report] of saved.reports.entries()) addReport(run.reports[index], report);
    rejects.load(saved.rejects);
    orderedMerge.position = saved.position;
    run.progress.total = this.partitioner.bytes - saved.read;
    const within = saved.within
      ? `, and ${formatSize(saved.within.offset)} of the text of the file that it was reading`
      : "";
    run.note(`resuming after ${formatSize(saved.read)} of ${formatSize(this.partitioner.bytes)}${within}`);
  }

  private async save(
    nextRange: number,
    within: StreamPlace | undefined,
    { position }: OrderedMerge,
    rejects: Rejects,
  ): Promise<void> {
    const { run } = this;
    const states = run.operators.map((operator) => operator.save());
    const unsaved = states.findIndex((state) => !isSerialisable(state));
    if (unsaved >= 0) {
      const state = states[unsaved];
      const isSpilled = [state, ...(isPlainObject(state) ? Object.values(state) : [])].includes(SPILLED);
      const why = isSpilled ? "has outgrown --memory" : "holds values that are not plain data";
      return run.noteOnce(`${run.operators[unsaved].name} ${why}, so no more progress is saved`);
    }
    const outputs = new Map<string, OutputState>();
    for (const [key, output] of this.outputs) outputs.set(key, await output.save());
    await this.write({
      cell: nextRange,
      within,
      position,
      outputs,
      states,
      rejects: rejects.save(),
      isComplete: false,
    });
  }

  private async write(progress: Omit<Saved, "fingerprint" | "tag" | "read" | "reports" | "dialects">): Promise<void> {
    const { fingerprint, tag, run } = this;
    const { reports, dialects } = run;
    const saved = { ...progress, fingerprint, tag, reports, dialects, read: reports[0].bytesOut };
    await writeCheckpoint(this.folder, saved);
    this.saved = saved;
  }

  private stale(what: string): UsageError {
    return new UsageError("STALE_CHECKPOINT", `${what} has changed since this checkpoint was made`, {
      file: this.folder,
      hint: "Put it back as it was to resume, or remove the folder to start again.",
    });
  }
}
