import type { Column, Faults } from "../columns/column.js";
import { allRows } from "../columns/rows.js";
import { withJsonContainers } from "../columns/text.js";
import { type FieldPath, isObject } from "../values/fields.js";
import type { Batch, Results } from "./batch.js";
import { lazyColumn, type NamedColumn } from "./column-block.js";
import { editFields } from "./edit-fields.js";

/**
 * Gives some fields new values, and rejects the records that have faults. Unlike `set`, it leaves a record as it is
 * where a column's cell is missing, and it takes arrays too, such as the rows of a table with no header.
 */
export function* replaceFields(
  batch: Batch<unknown>,
  fields: readonly NamedColumn[],
  faults: Faults,
): Results<unknown> {
  let from = 0;
  for (const to of [...faults.keys(), batch.length].sort((a, b) => a - b)) {
    if (to > from)
      yield* replaced(batch.slice(from, to), to - from === batch.length ? fields : sliced(fields, from, to));
    if (to < batch.length) yield batch.reject(to, faults.get(to));
    from = to + 1;
  }
}

function* replaced(given: Batch<unknown>, fields: readonly NamedColumn[]): Results<unknown> {
  if (fields.length === 0) return yield given;
  const batch = given.viewedBy({ arena: given.arena });
  const { fieldNames, kind } = batch;
  if (fieldNames && !kind && fields.every(({ path }) => path.length === 1))
    return yield batch.withColumns(lazyColumns(batch, fieldNames, fields));
  if (fieldNames) return yield* edited(batch, fields);
  if (batch.spans([[]])?.[0].isObject) {
    // A value with no text makes an edit rebuild its whole batch, so such records are kept apart from the others.
    const spelled = fields.map(({ path, column }) => ({ path, column: withJsonContainers(column) }));
    for (const [run, from] of batch.runs((index) => spelled.some(({ column }) => column.isOpaque(index))))
      yield* edited(run, run.length === batch.length ? spelled : sliced(spelled, from, from + run.length));
    return;
  }
  const records = batch.values();
  const kindAt = (index: number): string =>
    Array.isArray(records[index]) ? "array" : isObject(records[index]) ? "object" : "scalar";
  for (const [run, from] of batch.runs(kindAt)) {
    const own = sliced(fields, from, from + run.length);
    if (kindAt(from) === "scalar") yield run;
    else if (kindAt(from) === "object") yield* edited(run, own);
    else yield* run.mapIndexes((index) => withItems(records[from + index] as unknown[], own, index));
  }
}

/** A columnar format then decodes only the columns that a later stage reads. */
function lazyColumns(batch: Batch<unknown>, names: readonly string[], fields: readonly NamedColumn[]): NamedColumn[] {
  const own = names.map((name) => lazyColumn(name, () => batch.columns([[name]])[0]));
  return [...new Map([...own, ...fields].map((field) => [field.path[0], field])).values()];
}

function edited(batch: Batch<unknown>, fields: readonly NamedColumn[]): Results<unknown> {
  const paths: FieldPath[] = fields.map(({ path }) => path);
  const columns: Column[] = fields.map(({ column }) => column);
  return editFields(batch, { kind: "set", paths }, columns);
}

function withItems(array: readonly unknown[], fields: readonly NamedColumn[], index: number): unknown[] {
  const copy = [...array];
  for (const { path, column } of fields)
    if (path.length === 1 && Number(path[0]) in copy) copy[Number(path[0])] = column.value(index);
  return copy;
}

function sliced(fields: readonly NamedColumn[], from: number, to: number): NamedColumn[] {
  const indexes = allRows(to).subarray(from);
  return fields.map(({ path, column }) => ({ path, column: column.take(indexes, column.arena) }));
}
