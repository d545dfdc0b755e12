import { mkdirSync, realpathSync } from "node:fs";
import { relative } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import { isNoteCode } from "../../core/notes/codes.js";
import { addReport, emptyReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import { isSerialisable, SPILLED } from "../../core/runtime/state.js";
import { isPlainObject } from "../../core/values/fields.js";
import { digest } from "../../io/digest.js";
import { onFile } from "../../io/failures.js";
import { unmakeFolders } from "../../io/output/atomic-file.js";
import { lockFolder } from "../../io/output/lock.js";
import type { OutputState } from "../../io/output/resumable-output.js";
import { cannotSave } from "../plan/resume-rules.js";
import type { Rejects } from "../run/rejects.js";
import type { Saved } from "./checkpoint-file.js";
import { damagedCheckpoint, readCheckpoint, writeCheckpoint } from "./checkpoint-file.js";
import type { Fingerprint } from "./fingerprint.js";
import { difference } from "./fingerprint.js";

/** An output that can sync what it has written, and say where to resume. */
export interface SaveableOutput {
  save(): Promise<OutputState>;
}

/** How far the input has been read. */
export type InputPlace = Pick<Saved, "cell" | "position" | "within" | "logs" | "scannedAt">;

/** A checkpoint's folder, with the states of a run's stages and outputs. Where the input stands is the caller's concern. */
export class SavedRun {
  saved: Saved | undefined;
  readonly isVersion1: boolean;
  /** Whether the checkpoint has the `strict` fingerprint, and so was saved by a run that stopped at bad records. */
  readonly wasStrict: boolean;
  /** What tells this run's temporary files from any others. */
  readonly tag: string;
  /** By path from the folder. */
  readonly outputs = new Map<string, SaveableOutput | undefined>();

  constructor(
    readonly folder: string,
    private readonly fingerprint: Fingerprint,
    private readonly run: Run,
    /** This run's fingerprint without `--rejects` and `--on-error skip`. If it is given, a checkpoint that has it is accepted too. */
    strict?: Fingerprint,
  ) {
    const made = onFile("write", folder, () => mkdirSync(folder, { recursive: true }));
    const unlock = lockFolder(folder);
    run.onClose(() => {
      unlock();
      unmakeFolders(folder, made);
    });
    const saved = readCheckpoint(folder);
    this.wasStrict = !!saved && !!strict && !difference(strict, saved.fingerprint);
    const changed = saved && !this.wasStrict && difference(fingerprint, saved.fingerprint);
    if (changed) throw this.stale(changed);
    this.saved = saved;
    this.isVersion1 = saved?.version === 1;
    // The same for each attempt, so that one killed before its first save leaves no second temporary file behind.
    this.tag = saved?.tag ?? digest(realpathSync(folder)).slice(0, 8);
  }

  /** Lets an output that the saved run did not have begin empty. */
  allowNewOutput(path: string): void {
    if (!this.saved) return;
    const outputs = new Map([[relative(this.folder, path), { length: 0 }], ...this.saved.outputs]);
    this.saved = { ...this.saved, outputs };
  }

  /** Opens an output with the state that was saved for it. */
  addOutput<Output extends SaveableOutput | undefined>(
    path: string,
    open: (state: OutputState | undefined) => Output,
  ): Output {
    const key = relative(this.folder, path);
    const state = this.saved?.outputs.get(key);
    if (this.saved && !state) throw this.stale("the list of outputs");
    const output = open(state);
    this.outputs.set(key, output);
    return output;
  }

  /** Checks that the assembled run can be saved, and gives its stages their saved states. */
  restore(rejects: Rejects): void {
    const { run, saved } = this;
    const unsaveable = run.operators.find(({ canResume }) => !canResume);
    if (unsaveable) throw cannotSave(unsaveable.invocation.definition);
    if (!saved) return;
    if (saved.outputs.size !== this.outputs.size) throw this.stale("the list of outputs");
    if (saved.states.length > run.operators.length || saved.reports.length > run.reports.listed.length)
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
    for (const [index, report] of saved.reports.entries()) addReport(run.reports.listed[index], report);
    for (const [index, report] of run.reports.internal.entries())
      addReport(report, saved.internalReports?.[index] ?? emptyReport(report.name));
    for (const code of saved.warnings?.filter(isNoteCode) ?? [])
      run.note(code, `the run gave the warning ${code} before it was interrupted; docs/errors.md says what that means`);
    rejects.load(saved.rejects);
  }

  /** Syncs the outputs, and then saves. No input may be passing through the pipeline. */
  save(place: InputPlace, rejects: Rejects): Promise<void> {
    const { run } = this;
    return run.withoutTicks(async () => {
      const states = run.operators.map((operator) => operator.save());
      const unsaved = states.findIndex((state) => !isSerialisable(state));
      if (unsaved >= 0) {
        const state = states[unsaved];
        const isSpilled = [state, ...(isPlainObject(state) ? Object.values(state) : [])].includes(SPILLED);
        const why = isSpilled ? "has outgrown --memory" : "holds values that are not plain data";
        return run.note("NOT_SAVED", `${run.operators[unsaved].name} ${why}, so no more progress is saved`);
      }
      const outputs = new Map<string, OutputState>();
      for (const [key, output] of this.outputs) if (output) outputs.set(key, await output.save());
      await this.write({ ...place, outputs, states, rejects: rejects.save(), isComplete: false });
    });
  }

  async write(progress: Omit<Saved, "fingerprint" | "tag" | "read" | "reports" | "dialects">): Promise<void> {
    const { fingerprint, tag, run } = this;
    const { listed: reports, internal: internalReports } = run.reports;
    const counts = { reports, internalReports, warnings: [...run.warnings], read: reports[0].bytesOut };
    const saved = { ...progress, ...counts, fingerprint, tag, dialects: run.dialects };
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
