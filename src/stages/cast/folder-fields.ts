import type { Batch, Results } from "../../core/batch/batch.js";
import type { NamedColumn } from "../../core/batch/column-block.js";
import { replaceFields } from "../../core/batch/replace-fields.js";
import { convertColumn } from "../../core/cast/convert-column.js";
import { Column } from "../../core/columns/column.js";
import { option } from "../../core/options/option.js";
import { UNKNOWN } from "../../core/schema/logical-type.js";
import { fieldNames, type Schema } from "../../core/schema/schema.js";
import { defineStage, definitionOf } from "../../core/stage/define-stage.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import type { FolderField } from "../../formats/csv/folder-types.js";
import { folderValuesOf } from "../../io/input/folders.js";

const factory = defineStage({
  name: "folder-fields",
  summary: "Add the fields that folders named key=value give",
  options: {
    fields: option.custom<readonly FolderField[], readonly FolderField[]>({
      summary: "The keys, and their types",
      schema: { type: "array" },
      required: true,
      shown: (field) => (field as FolderField).name,
      parse: (given) => given as readonly FolderField[],
    }),
  },
  takes: "any",
  gives: "any",
  scales: "per-record",
  traits: { isOneToOne: true },
  uses: ({ fields }) => fields.map(({ name }) => [name]),
  schema: (input, { fields }) => withFolderFields(input, fields),
  start: ({ fields }, { run }) => ({
    *push(batch): Results<unknown> {
      const fileAt = (index: number): string => batch.place(index).file ?? "";
      const isOneFile = fileAt(0) === fileAt(batch.length - 1);
      for (const [some, from] of isOneFile ? [[batch, 0] as const] : batch.runs(fileAt))
        yield* addFields(some, fields, fileAt(from), { null: run.settings.null });
    },
  }),
});

/** The planner puts this after the stage that reads the fields of files in folders named `key=value`. */
export const folderFields = definitionOf(factory) as StageDefinition;

/** Where any record may have a field of its own under a key's name, nothing is certain about that field's type. */
function withFolderFields(input: Schema, fields: readonly FolderField[]): Schema {
  const own = fieldNames(input);
  const added = fields
    .filter(({ name }) => !own.includes(name))
    .map(({ name, conversion }) => ({ name, type: conversion.type }));
  return {
    ...input,
    fields: [...input.fields, ...added.map((field) => (input.isOpen ? { ...field, type: UNKNOWN } : field))],
    earlier: input.isOpen ? [...(input.earlier ?? []), ...added] : input.earlier,
    columns: input.columns?.length ? [...input.columns, ...added.map(({ name }) => [name])] : input.columns,
  };
}

function addFields(
  batch: Batch<unknown>,
  fields: readonly FolderField[],
  file: string,
  syntax: NumberSyntax,
): Results<unknown> {
  const values = folderValuesOf(file);
  const faults = new Map<number, unknown>();
  const added = fields.flatMap(({ name, conversion }): NamedColumn[] => {
    if (batch.fieldNames?.includes(name)) return [];
    const own = batch.fieldNames ? undefined : batch.columns([[name]])[0];
    if (own && !own.hasMissing) return [];
    // The second cell is missing, and is taken for each record that has the field already.
    const cells = Column.of([values.get(name) ?? null, undefined], batch.arena);
    const converted = convertColumn(cells, conversion, { name, syntax });
    const indexes = new Int32Array(batch.length);
    for (let index = 0; own?.isPresent && index < indexes.length; index++)
      indexes[index] = Number(!own.isMissing(index));
    for (let index = 0; converted.faults.size > 0 && index < indexes.length; index++)
      if (indexes[index] === 0) faults.set(index, convertColumn(cells, conversion, { name, syntax }).faults.get(0));
    return [{ path: [name], column: converted.take(indexes, batch.arena) }];
  });
  return replaceFields(batch, added, faults);
}
