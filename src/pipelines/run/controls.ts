import { DataError } from "../../core/errors/errors.js";
import { isWarning } from "../../core/notes/codes.js";
import type { Note, NoteListener } from "../../core/notes/note.js";
import { NoteLog } from "../../core/notes/note-log.js";
import { recordLimit } from "../../core/runtime/chain.js";
import { Run, type RunSettings } from "../../core/runtime/run.js";
import { asReader } from "../../core/stage/reader.js";
import { nameOf } from "../../io/input/input-file.js";
import { failsAt } from "../plan/failure-policy.js";
import type { Plan } from "../plan/plan.js";
import type { Settings } from "../plan/settings.js";

/** How a run is watched and stopped. */
export interface Controls {
  /** Aborting it stops the run, closes every file and leaves outputs as they were. With `follow`, it ends the input instead. */
  readonly signal?: AbortSignal;
  /** Gets the notes that would otherwise go to stderr. */
  readonly onNote?: NoteListener;
  /** @internal The log that all runs of one command share. It takes the place of `onNote`. */
  readonly log?: NoteLog;
  /** @internal Called with the run before it starts. */
  readonly onStart?: (run: Run) => void;
}

/** The settings that a plan's stages see. The reader's options for numbers and record size apply to every stage. */
export function runSettingsOf({ settings, params, stages }: Plan): RunSettings {
  const reader = stages.find(({ definition }) => asReader(definition).readHeader)?.options as
    | Partial<Settings>
    | undefined;
  return {
    ...settings,
    params,
    exactNumbers: settings.exactNumbers || stages.some(({ options }) => options.exactNumbers === true),
    maxRecord: recordLimit(stages, settings),
    decimalComma: settings.decimalComma || reader?.decimalComma,
    null: [...settings.null, ...(reader?.null ?? [])],
  };
}

export function runFor(plan: Plan, controls: Controls): Run {
  const { settings, files = [] } = plan;
  const { signal, onStart } = controls;
  const log = logOf(controls);
  log.waitsForFiles = files.length > 1 && !settings.follow;
  const run: Run = new Run(runSettingsOf(plan), (note) => {
    // The first warning that fails the run is given as its error, and not as a note too.
    const isFatal = !run.failed && failsAt(note.code, settings);
    log.add(note, isFatal);
    if (isWarning(note.code)) run.warnings.add(note.code);
    if (isFatal) run.abort(failureAt(note));
  });
  run.onClose(() => log.flush());
  run.input.files = files.map(nameOf);
  const abort = (): void => {
    if (settings.follow) run.input.isFinishing = true;
    else run.abort(signal?.reason);
  };
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  run.onClose(() => signal?.removeEventListener("abort", abort));
  onStart?.(run);
  return run;
}

/** @internal */
export function logOf({ log, onNote }: Controls): NoteLog {
  return log ?? new NoteLog(onNote);
}

/** The error of `--fail-on-warning`. It has the warning's code. */
export function failureAt({ code, message, place }: Note): DataError {
  const hint = `This is the warning ${code}, and --fail-on-warning is set. If the result is right, add --allow ${code}.`;
  return new DataError(code, message, { ...place, hint });
}
