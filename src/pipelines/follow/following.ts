import { relative } from "node:path";
import { counted } from "../../core/errors/names.js";
import type { ByteWriter } from "../../core/runtime/byte-writer.js";
import type { Run } from "../../core/runtime/run.js";
import { compressedBySuffix } from "../../io/compression/by-suffix.js";
import { digest } from "../../io/digest.js";
import { findFile } from "../../io/follow/rotated-files.js";
import { expand } from "../../io/input/globs.js";
import { GrowingOutput } from "../../io/output/growing-output.js";
import { isRegularOutput, openPlain } from "../../io/output/output-file.js";
import type { OutputState } from "../../io/output/resumable-output.js";
import { type Fingerprint, fingerprintOf } from "../checkpoint/fingerprint.js";
import { SavedRun } from "../checkpoint/saved-run.js";
import { followedPatterns, requireGrowable } from "../plan/follow-rules.js";
import { allStages } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import type { Assembly } from "../run/assemble.js";
import type { Rejects } from "../run/rejects.js";
import { Follower } from "./follower.js";
import { GrowingReader } from "./growing-reader.js";

/** How often idle files are looked at. Polling works on every file system, and costs a few system calls. */
const POLL_MS = 100;
const SAVE_EVERY_MS = 1000;
const NO_RANGE = { range: 0, position: { lines: 0, records: 0 } };

/** A run with `--follow`: it reads its files until it is told to finish. Make it before any output is opened. */
export class Following {
  private readonly patterns: readonly string[];
  private readonly store: SavedRun | undefined;
  private readonly outputs: GrowingOutput[] = [];
  private hasBegun = false;

  constructor(
    private readonly plan: Plan,
    private readonly run: Run,
  ) {
    this.patterns = followedPatterns(plan);
    const { checkpoint: folder, rejects } = plan.settings;
    if (folder !== undefined) {
      const fingerprint = (candidate: Plan): Fingerprint => {
        const parts = fingerprintOf({ ...candidate, files: [] });
        return { ...parts, input: digest(parts.input, ...this.patterns.map((pattern) => relative(folder, pattern))) };
      };
      // A bad line stays in the log, so the run that it stopped can be resumed only by skipping it.
      const settings = { ...plan.settings, rejects: undefined, onError: undefined, maxRejects: undefined };
      this.store = new SavedRun(folder, plan, run, fingerprint, { ...plan, settings });
      if (this.store.wasStrict && rejects !== undefined && isRegularOutput(rejects)) this.store.allowNewOutput(rejects);
    }
    run.outputs.open = (path) => this.open(path);
  }

  async feedInput({ head, mainChain, source }: Assembly, rejects: Rejects): Promise<number> {
    const { run, store, patterns } = this;
    const follower = new Follower(patterns, new GrowingReader(mainChain[0], source, run), run);
    store?.restore(rejects);
    run.throwIfAborted();
    this.hasBegun = true;
    for (const output of this.outputs) output.begin();
    if (store?.saved) await follower.restore(store.saved.logs ?? new Map(), store.saved.scannedAt, store.folder);
    await follower.discover();
    this.noteWaiting();
    let lastSave = Number.NEGATIVE_INFINITY;
    const save = async (): Promise<void> => {
      follower.hasChanged = false;
      await store?.save({ ...NO_RANGE, logs: follower.save(store.folder), scannedAt: follower.scannedAt }, rejects);
      lastSave = Date.now();
    };
    while (!head.done && !run.input.isFinishing) {
      if (follower.hasChanged && Math.abs(Date.now() - lastSave) >= SAVE_EVERY_MS) await save();
      if (await follower.readSome()) await run.yieldIfDue();
      else {
        await run.ticks.whilePaused(async () => void (await Promise.all(this.outputs.map((output) => output.flush()))));
        await run.wait(new Promise((resolve) => setTimeout(resolve, POLL_MS)));
      }
      await follower.discover();
    }
    // What the stages give at their end comes after the checkpoint, so the next run replaces it.
    await save();
    for (const { path, unused } of store || head.done ? [] : follower.files) {
      if (unused > 0)
        run.note(
          "NOT_FOLLOWED",
          `${path}: stopped before the last ${counted(unused, "byte")}; with --checkpoint, a later run would continue there`,
        );
    }
    return 1;
  }

  private open(path: string): ByteWriter {
    const { run, store } = this;
    if (!isRegularOutput(path)) return compressedBySuffix(path, openPlain(path, run), run);
    requireGrowable(path, this.patterns);
    const open = (state?: OutputState): GrowingOutput => new GrowingOutput(path, state, run);
    const output = store ? store.addOutput(path, open) : open();
    this.outputs.push(output);
    if (this.hasBegun) output.begin();
    return output.writer;
  }

  /** A run that prints nothing must say why. */
  private noteWaiting(): void {
    const { plan, run } = this;
    for (const pattern of this.patterns)
      if (!expand(pattern).some(findFile)) run.note("WAITING", `waiting for ${pattern} to appear`);
    const stages = allStages(plan).filter(
      ({ definition }) => definition.traits?.waitsForEnd ?? definition.scales === "mergeable",
    );
    const sinks = plan.sinks.filter(({ definition }) => definition.publishesAtEnd);
    for (const { definition } of [...stages, ...sinks]) {
      const advice = definition.options?.window ? "; for results as it runs, add --window 1m" : "";
      run.note(
        "OUTPUT_DELAYED",
        `${definition.name} gives its result only at the end, which with --follow is when the run is stopped${advice}`,
      );
    }
  }
}
