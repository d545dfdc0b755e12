import type { NoteListener } from "../../core/notes/note.js";
import { NoteLog } from "../../core/notes/note-log.js";
import { recordLimit } from "../../core/runtime/chain.js";
import { Run } from "../../core/runtime/run.js";
import { nameOf } from "../../io/input/input-file.js";
import type { Plan } from "../plan/plan.js";
import type { Settings } from "../plan/settings.js";

/** How a run is watched and stopped. */
export interface Controls {
  /** Aborting it stops the run, closes every file and leaves outputs as they were. With `follow`, it ends the input instead. */
  readonly signal?: AbortSignal;
  /** Gets the notes that would otherwise go to stderr. */
  readonly onNote?: NoteListener;
  /** @internal Called with the run before it starts. */
  readonly onStart?: (run: Run) => void;
}

/** A run for a plan. The reader's options for numbers and record size apply to every stage. */
export function runFor({ settings, params, stages, files = [] }: Plan, controls: Controls): Run {
  const { signal, onNote, onStart } = controls;
  const exactNumbers = settings.exactNumbers || stages.some(({ options }) => options.exactNumbers === true);
  const reader = stages.find(({ definition }) => definition.readHeader)?.options as Partial<Settings> | undefined;
  const log = new NoteLog(onNote, files.length > 1 && !settings.follow);
  const run = new Run(
    {
      ...settings,
      params,
      exactNumbers,
      maxRecord: recordLimit(stages, settings),
      decimalComma: settings.decimalComma || reader?.decimalComma,
      null: [...settings.null, ...(reader?.null ?? [])],
    },
    (note) => log.add(note),
  );
  run.onClose(() => log.flush());
  run.inputFiles = files.map(nameOf);
  const abort = (): void => {
    if (settings.follow) run.isFinishing = true;
    else run.abort(signal?.reason);
  };
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  run.onClose(() => signal?.removeEventListener("abort", abort));
  onStart?.(run);
  return run;
}
