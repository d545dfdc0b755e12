import type { Options, Values } from "../../core/options/options.js";
import { editedSchema } from "../../core/schema/edited.js";
import type { Schema } from "../../core/schema/schema.js";
import type { StageTraits } from "../../core/stage/definition.js";
import type { FieldEdit } from "../../core/values/field-edit.js";

/** The parts of a definition that follow from its edit, for every stage that edits fields. */
export function editing<O extends Options>(editOf: (options: Values<O>) => FieldEdit, traits?: StageTraits<O>) {
  return {
    family: "Reshape",
    takes: "any",
    gives: "any",
    scales: "per-record",
    traits: { isOneToOne: true, needsFields: () => true, edit: editOf, ...traits },
    schema: (input: Schema, options: Values<O>) => editedSchema(input, editOf(options)),
  } as const;
}
