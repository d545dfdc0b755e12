import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { type FieldPath, isObject, requireField } from "../../core/values/fields.js";

/** The text that a stage looks at, as bytes, so that no string needs to be built. */
export interface SubjectColumn {
  readonly column: Column;
  /** Whether each piece of a large record has all of it, as it has the header. */
  readonly repeats: boolean;
}

/** What a stage looks at in a record: the field if one is named, else a sequence's bases, else the record itself. */
export function subjectOf(record: unknown, field: FieldPath | undefined): unknown {
  const value = field ? requireField(record, field) : record;
  return isObject(value) && typeof value.sequence === "string" ? value.sequence : value;
}

/** The same as a column, if it is text in every record. Records that come in pieces have one, unless they lack the field. */
export function subjectColumn(batch: Batch<unknown>, field: FieldPath | undefined): SubjectColumn | undefined {
  const path = field ?? (batch.kind === "sequence" ? ["sequence"] : []);
  const column = batch.spans([path])?.[0].unescaped();
  return column?.isText ? { column, repeats: !batch.isStreamed(path) } : undefined;
}
