import type { StageContext } from "../../core/stage/definition.js";
import { editNames } from "../../core/values/field-edit.js";

/** The columns of a table that was read, as the stages before a writer leave them. A writer needs them when it gets no rows. */
export function columnsAfterEdits(read: readonly string[], { plan, run }: StageContext): readonly string[] {
  return (plan.edits ?? []).reduce<readonly string[]>(
    (before, edit) =>
      typeof edit === "string" ? (run.headerEdits.get(edit)?.(before) ?? before) : editNames(before, edit),
    read,
  );
}
