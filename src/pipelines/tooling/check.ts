import { UsageError } from "../../core/errors/errors.js";
import { kebabCase } from "../../core/errors/names.js";
import type { Note } from "../../core/notes/note.js";
import { isPlainObject } from "../../core/values/fields.js";
import type { ConfigDocument, KeyPath } from "../config/document.js";
import { examine, type Overrides } from "../config/load.js";
import { failsAt } from "../plan/failure-policy.js";
import { plan } from "../plan/plan.js";
import type { Rule } from "../plan/rule.js";
import { failureAt } from "../run/controls.js";
import { tryPlan } from "./trial.js";

/**
 * Every problem of a pipeline file in file order, and the notes that a run would give before it reads. This reads no data
 * and opens no output, but it does load the user's modules.
 */
export async function checkDocument(
  document: ConfigDocument,
  overrides: Overrides,
  /** The notes about the command line. */
  earlier: readonly Note[] = [],
): Promise<{ problems: UsageError[]; notes: Note[] }> {
  const { spec, entries } = await examine(document, overrides);
  if (!spec) return { problems: entries.sortedProblems(), notes: [...earlier] };
  const keyPathOf = (about: Rule["about"]): KeyPath => {
    if (typeof about !== "string") return entries.keyPathOf(about);
    const keys = isPlainObject(document.value) ? Object.keys(document.value) : [];
    return keys.filter((key) => kebabCase(key) === kebabCase(about));
  };
  // `examine` has recorded the stages that do not fit together.
  const trial = await tryPlan(plan(spec, { onProblem: () => {} }));
  for (const { about, error } of trial.problems) {
    const isStage = typeof about !== "string" && "start" in about.definition && error.code !== "CANNOT_RESUME";
    entries.note(keyPathOf(about), error, isStage ? about.definition.name : undefined);
  }
  const placed = trial.notes.map(({ about, note }) => ({
    ...note,
    place: note.place ?? (about && document.placeOf(keyPathOf(about))),
  }));
  const notes = [...earlier, ...placed];
  const fatal = notes.filter(({ code }) => failsAt(code, spec.settings));
  for (const { code, reason, file, line, column, hint } of fatal.map(failureAt))
    entries.problems.push(new UsageError(code, reason, { file, line, column, hint }));
  return { problems: entries.sortedProblems(), notes: notes.filter((note) => !fatal.includes(note)) };
}
