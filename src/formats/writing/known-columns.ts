import { fieldNames } from "../../core/schema/schema.js";
import type { StageContext, StagePlan } from "../../core/stage/definition.js";
import { namesAfterEdit, rejoined } from "../../core/values/column-names.js";
import { asDialect } from "../csv/dialect.js";

/** The columns of a table that was read, as the stages before a writer leave them. A writer needs them when it gets no rows. */
export function columnsAfterEdits(read: readonly string[], context: StageContext): readonly string[] {
  return afterEdits(read, context.plan.edits, context);
}

/** The fields that the records would have had, if the last stage that made them states its fields, as `group` does. */
export function plannedHeader(context: StageContext): readonly string[] | undefined {
  const [own, ...edits] = context.plan.header ?? [];
  if (typeof own !== "object") return undefined;
  const names = rejoined(own.paths, columnsRead(context) ?? []).map((path) => path.join("."));
  return afterEdits(names, edits, context);
}

/** The header of a table with no rows, for a writer that has no option for its columns. */
export function emptyHeader(context: StageContext): readonly string[] | undefined {
  const { columns } = context.plan;
  const read = columnsRead(context);
  if (!columns) return plannedHeader(context);
  if (columns.length > 0) return rejoined(columns, read ?? []).map((path) => path.join("."));
  return read ? columnsAfterEdits(read, context) : declaredHeader(context);
}

/** The fields of records that were read from Parquet, and have only been selected or edited since. */
export function declaredHeader(context: StageContext): readonly string[] | undefined {
  const schema = context.inputSchema();
  return schema.format === "parquet" && schema.fields.length > 0 ? fieldNames(schema) : undefined;
}

function columnsRead({ run }: StageContext): readonly string[] | undefined {
  return asDialect([...run.dialects.values()][0])?.columns;
}

function afterEdits(names: readonly string[], edits: StagePlan["edits"], { run }: StageContext): readonly string[] {
  return (edits ?? []).reduce<readonly string[]>(
    (before, edit) =>
      typeof edit === "string" ? (run.headerEdits.get(edit)?.(before) ?? before) : namesAfterEdit(before, edit),
    names,
  );
}
