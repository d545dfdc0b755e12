import { NoteLog } from "../../core/notes/note-log.js";
import type { Plan, Spec } from "../plan/plan.js";
import { planForInput } from "../plan/recognise.js";
import { requireRunnable } from "../plan/refusals.js";
import type { Controls } from "./controls.js";
import type { Report } from "./execute.js";
import { ReportFile, reportEarlyFailure } from "./report-file.js";

/** Plans a pipeline, has `perform` carry the plan out, and writes the report if one is asked for. */
export async function runSpec<Result extends Report | undefined>(
  spec: Spec,
  controls: Controls,
  perform: (plan: Plan, controls: Controls) => Promise<Result>,
): Promise<Result> {
  const { report: path } = spec.settings;
  const log = new NoteLog(controls.onNote);
  let file: ReportFile | undefined;
  let plan: Plan | undefined;
  try {
    plan = await planForInput(spec, controls.signal, true, (note) => log.add(note));
    requireRunnable(plan);
    file = path === undefined ? undefined : new ReportFile(path, plan, log);
    const result = await perform(plan, {
      ...controls,
      log,
      onStart(run): void {
        file?.watch(run);
        controls.onStart?.(run);
      },
    });
    file?.succeed(result);
    return result;
  } catch (error) {
    plan?.peeked?.close();
    file?.fail(error);
    reportEarlyFailure(path, error);
    throw error;
  }
}
