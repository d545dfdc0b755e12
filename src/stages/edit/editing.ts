import type { Options, Values } from "../../core/options/options.js";
import { editedSchema } from "../../core/schema/edited.js";
import type { Schema } from "../../core/schema/schema.js";
import type { FieldEdit } from "../../core/values/field-edit.js";
import { editNames } from "../../core/values/field-edit.js";

const KEEP_ANY_FIELD = ["json", "ndjson", "csv", "tsv"];
const FASTA_FIELDS = ["id", "description", "sequence"];

/** The parts of a definition that follow from its edit, for every stage that edits fields. */
export function editing<O extends Options>(editOf: (options: Values<O>) => FieldEdit) {
  return {
    family: "Reshape",
    takes: "any",
    gives: "any",
    scales: "per-record",
    traits: { isOneToOne: true, needsFields: () => true },
    edit: editOf,
    schema: (input: Schema, options: Values<O>) => editedSchema(input, editOf(options)),
    specialise: (options: Values<O>) => ({ keeps: formatsThatFit(editOf(options)) }),
  } as const;
}

/** The sequence formats have fixed fields, so they would lose any other. */
function formatsThatFit(edit: FieldEdit): string[] {
  const fits = (fields: readonly string[]): boolean =>
    editNames(fields, edit).every((name) => fields.includes(name)) &&
    fields.every((name) => name === "description" || editNames(fields, edit).includes(name));
  return [
    ...KEEP_ANY_FIELD,
    ...(fits(FASTA_FIELDS) ? ["fasta"] : []),
    ...(fits([...FASTA_FIELDS, "quality"]) ? ["fastq"] : []),
  ];
}
