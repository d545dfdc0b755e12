import type { Batch, Results } from "../../core/batch/batch.js";
import { editFields } from "../../core/batch/edit-fields.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import type { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Field } from "../../core/schema/logical-type.js";
import { fieldNames, type Schema } from "../../core/schema/schema.js";
import { asJsonRows } from "../../formats/storage/restore-block.js";
import { hasLongSpelling } from "./join-keys.js";

/** Adds a field for each column. A name that the record has already gets `_2`, and is put in `clashes`. */
export function* addFields(
  batch: Batch<unknown>,
  fieldNames: readonly string[],
  columns: readonly Column[],
  clashes: Set<string>,
): Results<unknown> {
  if (fieldNames.length === 0) return yield batch;
  const own = new Map<string, Column>();
  const inRecords = (name: string): Column =>
    own.get(name) ?? (own.set(name, batch.columns([[name]])[0]).get(name) as Column);
  for (const [at, column] of batch.columns(fieldNames.map((name) => [name])).entries()) own.set(fieldNames[at], column);
  const namesAt = (index: number): string[] => freeNames(fieldNames, (name) => !inRecords(name).isMissing(index));
  // This looks up the names with `_2` too, so that the test below covers them.
  namesAt(0);
  for (const [name, column] of own) if (column.isPresent) clashes.add(name);
  const isUniform = [...own.values()].every((column) => !column.isPresent || !column.hasMissing);
  for (const [run, from] of isUniform ? [[batch, 0] as const] : batch.runs((index) => JSON.stringify(namesAt(index)))) {
    const values = isUniform
      ? columns
      : columns.map((column) => column.take(allRows(from + run.length).subarray(from), batch.arena));
    yield* editFields(
      keepingSpelling(run, values),
      { kind: "set", paths: namesAt(from).map((name) => [name]) },
      values,
    );
  }
}

/** Records that are JavaScript values cannot keep a cell such as `1.50`, so those that JSON can hold become its text. */
function keepingSpelling(batch: Batch<unknown>, values: readonly Column[]): Batch<unknown> {
  return (batch.block instanceof ValueBlock && values.some(hasLongSpelling) && asJsonRows(batch)) || batch;
}

/** The schema of records to which some fields have been added. */
export function joinedSchema(input: Schema, added: readonly Field[], clashes: ReadonlySet<string>): Schema {
  const own = fieldNames(input);
  const names = freeNames(fieldNames({ fields: added }), (name) => own.includes(name) || clashes.has(name));
  const fields = [...input.fields, ...added.map(({ type }, at) => ({ name: names[at], type }))];
  return { ...input, fields, columns: undefined };
}

/** The names under which fields are added to a record. */
export function freeNames(wanted: readonly string[], isTaken: (name: string) => boolean): string[] {
  const names: string[] = [];
  for (const first of wanted) {
    let name = first;
    while (isTaken(name) || names.includes(name) || (name !== first && wanted.includes(name))) name += "_2";
    names.push(name);
  }
  return names;
}
