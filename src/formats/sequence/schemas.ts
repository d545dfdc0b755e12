import { TEXT } from "../../core/schema/logical-type.js";
import { fieldNames, type Schema, schemaOfNames } from "../../core/schema/schema.js";

export const FASTA_SCHEMA: Schema = { ...schemaOfNames(["id", "description", "sequence"], TEXT), format: "fasta" };
export const FASTQ_SCHEMA: Schema = {
  ...schemaOfNames([...fieldNames(FASTA_SCHEMA), "quality"], TEXT),
  format: "fastq",
};

/** The schema after a stage that changes the bases of sequence records, and keeps their fields. */
export function asSequences(input: Schema): Schema {
  return { ...input, columns: undefined };
}

/** The schema of the pairs that are made of such reads. */
export function pairSchema({ fields, isOpen, format }: Schema): Schema {
  const read = { kind: "struct", fields, isOpen } as const;
  const isSequenceFormat = format === FASTA_SCHEMA.format || format === FASTQ_SCHEMA.format;
  return { ...schemaOfNames(["first", "second"], read), format: isSequenceFormat ? format : undefined };
}

/**
 * Whether a format with fixed fields would write all of some records: they have its fields and no others, though the
 * description may be missing, or are unchanged pairs of such records. Records for which a stage has chosen columns are meant as a table.
 */
export function fitsFields(schema: Schema, fixed: Schema): boolean {
  const [names, wanted] = [schema, fixed].map(fieldNames);
  if (schema.isOpen || schema.columns) return false;
  if (JSON.stringify(schema.fields) === JSON.stringify(pairSchema(fixed).fields)) return true;
  return (
    names.every((name) => wanted.includes(name)) &&
    wanted.every((name) => name === "description" || names.includes(name))
  );
}
