import type { Column } from "../columns/column.js";
import type { FieldEdit } from "../values/field-edit.js";
import { editNames, editOrder, editRecord, withKeyOrder } from "../values/field-edit.js";
import type { FieldPath, Fields } from "../values/fields.js";
import { hasIntegerKey } from "../values/stringify.js";
import type { Batch, Results } from "./batch.js";
import type { NamedColumn } from "./column-block.js";

/** Sets, drops, renames or flattens fields. Whatever the edit does not touch keeps its text, where it has any. */
export function* editFields(batch: Batch<unknown>, edit: FieldEdit, values: readonly Column[] = []): Results<Fields> {
  const columns = editColumns(batch, edit, values);
  if (columns) return yield batch.withColumns(columns);
  const edited = batch.block.edit?.(edit, values, batch.rows, batch.arena);
  if (!edited) return yield* editValues(batch, edit, values);
  yield* batch.madeInto(edited.block).splitAt(edited.faults, batch);
}

/** For records whose fields are fixed, an edit only changes the list of columns. */
function editColumns(batch: Batch<unknown>, edit: FieldEdit, values: readonly Column[]): NamedColumn[] | undefined {
  const { fieldNames } = batch;
  const own = fieldNames && batch.tableSpans(fieldNames.map((name) => [name]));
  if (!own) return undefined;
  const names = edit.paths.map((path) => path.join("."));
  const columns = new Map(fieldNames.map((name, at) => [name, own[at].keepingQuotes()]));
  const isNested = (path: FieldPath, at: number): boolean =>
    path.length > 1 && !columns.has(names[at]) && (batch.kind !== "row" || columns.get(path[0])?.hasComposite === true);
  if (edit.kind === "flatten" ? own.some((column) => column.hasComposite) : edit.paths.some(isNested)) return undefined;
  const after = editNames(fieldNames, edit);
  if (new Set(after).size < after.length) return undefined;
  for (const [at, column] of values.entries()) columns.set(names[at], column);
  const kept = [...columns].filter(([name]) => edit.kind !== "drop" || !names.includes(name));
  return kept.map(([, column], at) => ({ path: [after[at]], column }));
}

function editValues(batch: Batch<unknown>, given: FieldEdit, values: readonly Column[]): Results<Fields> {
  const read = batch.viewedBy({ arena: batch.arena }).reader();
  const isFlat = given.kind === "set" && batch.kind === "row";
  const edit = isFlat ? { ...given, paths: given.paths.map((path) => [path.join(".")]) } : given;
  const orderAt = (index: number, record = read(index) as Fields): string[] =>
    editOrder([...new Set([...(batch.fieldOrder(index) ?? []), ...Object.keys(record)])], record, edit);
  const editAt = (index: number): Fields => {
    const record = read(index) as Fields;
    const edited = editRecord(
      record,
      edit,
      values.map((column) => column.value(index)),
    );
    return hasIntegerKey(record) ? withKeyOrder(edited, orderAt(index, record)) : edited;
  };
  return batch.mapIndexes(editAt, { ...batch.lineage(), fieldOrder: (index) => orderAt(index) });
}
