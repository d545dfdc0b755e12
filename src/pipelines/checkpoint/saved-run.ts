import { mkdirSync, realpathSync } from "node:fs";
import { relative } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import { isNoteCode } from "../../core/notes/codes.js";
import { addReport, type StageReport } from "../../core/runtime/reports.js";
import type { Run, SavedStage } from "../../core/runtime/run.js";
import { isSerialisable, SPILLED } from "../../core/runtime/state.js";
import type { FileHeader, Invocation } from "../../core/stage/definition.js";
import { isPlainObject } from "../../core/values/fields.js";
import { digest } from "../../io/digest.js";
import { onFile } from "../../io/failures.js";
import { unmakeFolders } from "../../io/output/atomic-file.js";
import { lockFolder } from "../../io/output/lock.js";
import type { OutputState } from "../../io/output/resumable-output.js";
import { upgradeCheckpoint } from "../legacy/index.js";
import type { Plan } from "../plan/plan.js";
import { cannotSave } from "../plan/resume-rules.js";
import type { Rejects } from "../run/rejects.js";
import type { Saved } from "./checkpoint-file.js";
import { damagedCheckpoint, readCheckpoint, writeCheckpoint } from "./checkpoint-file.js";
import type { Fingerprint } from "./fingerprint.js";
import { difference, fingerprintOf } from "./fingerprint.js";
import { INPUT_ID, mayStartFresh, type StageIds, stageIdsOf } from "./stage-ids.js";

/** An output that can sync what it has written, and say where to resume. */
export interface SaveableOutput {
  save(): Promise<OutputState>;
}

/** How far the input has been read. */
export type InputPlace = Pick<Saved, "range" | "position" | "within" | "logs" | "scannedAt">;

/** A checkpoint's folder, with the states of a run's stages and outputs. Where the input stands is the caller's concern. */
export class SavedRun {
  saved: Saved | undefined;
  /** Whether the checkpoint was saved by the `strict` plan, which stopped at bad records. */
  readonly wasStrict: boolean;
  /** What tells this run's temporary files from any others. */
  readonly tag: string;
  /** By path from the folder. */
  readonly outputs = new Map<string, SaveableOutput | undefined>();
  private readonly fingerprint: Fingerprint;
  private readonly ids: StageIds;

  constructor(
    readonly folder: string,
    plan: Plan,
    private readonly run: Run,
    identify = fingerprintOf,
    /** The plan without `--rejects` and `--on-error skip`. If it is given, a checkpoint that it saved is accepted too. */
    strict?: Plan,
  ) {
    this.fingerprint = identify(plan);
    this.ids = stageIdsOf(plan);
    const made = onFile("write", folder, () => mkdirSync(folder, { recursive: true }));
    const unlock = lockFolder(folder);
    run.onClose(() => {
      unlock();
      unmakeFolders(folder, made);
    });
    const saved = readCheckpoint(folder, (entry, version) =>
      upgradeCheckpoint(entry, version, strict ? [plan, strict] : [plan]),
    );
    this.wasStrict = !!saved && !!strict && !difference(identify(strict), saved.fingerprint);
    const changed = saved && !this.wasStrict && difference(this.fingerprint, saved.fingerprint);
    if (changed) throw this.stale(changed);
    this.saved = saved;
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
    if (!saved.isComplete) this.checkStates(saved);
    for (const [format, dialect] of saved.dialects) run.input.dialects.set(format, dialect);
    for (const [id, { operator }] of this.stages()) operator.load(saved.states.get(id));
    for (const [id, report] of this.reports()) {
      const before = saved.reports.get(id);
      if (before) addReport(report, before);
    }
    for (const code of saved.warnings?.filter(isNoteCode) ?? [])
      run.note(code, `the run gave the warning ${code} before it was interrupted; docs/errors.md says what that means`);
    rejects.load(saved.rejects);
  }

  /** Syncs the outputs, and then saves. No input may be passing through the pipeline. */
  save(place: InputPlace, rejects: Rejects): Promise<void> {
    const { run } = this;
    return run.ticks.whilePaused(async () => {
      const states = new Map<string, unknown>();
      for (const [id, { operator }] of this.stages()) {
        const state = operator.save();
        states.set(id, state);
        if (isSerialisable(state)) continue;
        const isSpilled = [state, ...(isPlainObject(state) ? Object.values(state) : [])].includes(SPILLED);
        const why = isSpilled ? "has outgrown --memory" : "holds values that are not plain data";
        return run.note("NOT_SAVED", `${operator.name} ${why}, so no more progress is saved`);
      }
      const outputs = new Map<string, OutputState>();
      for (const [key, output] of this.outputs) if (output) outputs.set(key, await output.save());
      await this.write({ ...withoutNotes(place), outputs, states, rejects: rejects.save(), isComplete: false });
    });
  }

  async write(progress: Omit<Saved, "fingerprint" | "tag" | "read" | "reports" | "dialects">): Promise<void> {
    const { fingerprint, tag, run } = this;
    const counts = { reports: this.reports(), warnings: [...run.warnings], read: run.reports.listed[0].bytesOut };
    const saved = { ...progress, ...counts, fingerprint, tag, dialects: run.input.dialects };
    await writeCheckpoint(this.folder, saved);
    this.saved = saved;
  }

  /** The running stages by id. Those that are not in the plan only check records, and have no state. */
  private stages(): Map<string, { stage: Invocation; operator: SavedStage }> {
    const operators = new Map<object, SavedStage>(
      this.run.operators.map((operator) => [operator.invocation, operator]),
    );
    return new Map(
      Array.from(this.ids).flatMap(([stage, id]) => {
        const operator = operators.get(stage);
        return operator && "definition" in stage ? [[id, { stage, operator }] as const] : [];
      }),
    );
  }

  private reports(): Map<string, StageReport> {
    const { listed, ofOutputs } = this.run.reports;
    const reports = new Map([[INPUT_ID, listed[0]]]);
    for (const [id, { operator }] of this.stages()) reports.set(id, operator.report);
    for (const [output, id] of this.ids) {
      const report = ofOutputs.get(output);
      if (report) reports.set(id, report);
    }
    return reports;
  }

  /** Refuses a checkpoint if a saved state would be lost, or if a stage that needs its state has none. */
  private checkStates({ states, mayLackStates }: Saved): void {
    const stages = this.stages();
    if ([...states].some(([id, state]) => state !== undefined && !stages.has(id))) throw this.stale("the plan");
    for (const [id, { stage, operator }] of stages) {
      if (states.get(id) !== undefined || mayStartFresh(stage)) continue;
      if (!states.has(id)) throw stage.plan?.isInferred ? this.stale("the plan") : damagedCheckpoint(this.folder);
      if (mayLackStates === true && stage.definition.scales !== "mergeable") continue;
      if (operator.save() !== undefined) throw damagedCheckpoint(this.folder);
    }
  }

  private stale(what: string): UsageError {
    return new UsageError("STALE_CHECKPOINT", `${what} has changed since this checkpoint was made`, {
      file: this.folder,
      hint: "Put it back as it was to resume, or remove the folder to start again.",
    });
  }
}

/** The notes in a file's header were given at its start. A run that resumes within the file does not need their wording. */
function withoutNotes({ within, logs, ...place }: InputPlace): InputPlace {
  const bare = <T extends { readonly header?: FileHeader }>(file: T): T =>
    file.header && "notes" in file.header ? { ...file, header: { ...file.header, notes: [] } } : file;
  return {
    ...place,
    within: within && bare(within),
    logs: logs && new Map(Array.from(logs, ([log, files]) => [log, files.map(bare)])),
  };
}
