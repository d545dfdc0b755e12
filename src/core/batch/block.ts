import type { Arena } from "../../kernels/arena.js";
import type { Column, Faults } from "../columns/column.js";
import type { Literal } from "../columns/search.js";
import type { DataError, Place } from "../errors/errors.js";
import type { FieldEdit } from "../values/field-edit.js";
import type { FieldPath, Fields } from "../values/fields.js";

/** Where records came from, for errors and rejects. */
export interface Lineage {
  place(row: number): Place;
  /** The record as it stood in the input, if it came from one. */
  original(row: number): Uint8Array | string | undefined;
  /** The order of the fields in the input. JavaScript objects lose it, because they put keys such as "2024" first. */
  fieldOrder?(row: number): readonly string[] | undefined;
}

/** What all records of a block are known to be: strings, sequence records, pairs of those, or rows of a table. */
export type RecordKind = "text" | "sequence" | "pair" | "row";

/**
 * The storage behind a batch. Each format implements it with kernels, and `ValueBlock` does for JavaScript values.
 * A row is a record's index in the block. Columns are allocated in the arena given, and are valid until it is reset.
 */
export interface Block<T> extends Lineage {
  readonly kind?: RecordKind;
  /** The only fields that its records have, in order, where the format fixes them. */
  readonly fieldNames?: readonly string[];
  /** How the table that its records came from was written. */
  readonly dialect?: unknown;
  /** The field whose text is divided among the pieces of a large record, if it may be written without being joined. */
  readonly streamedField?: FieldPath;
  record(row: number): T;
  /** A function that builds the record at an index of `rows`. Given `fields`, it may leave the others out. */
  reader(rows: Int32Array, fields: readonly FieldPath[] | undefined, arena: Arena): (index: number) => T;
  /** Some fields as spans of the stored bytes; nothing if the records must be built to find them. */
  spans?(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined;
  /** As `spans`, but only if the records are objects that have no other fields. */
  tableSpans?(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined;
  /** The text that the records came with, if it is valid in this syntax, such as `json` or `fastq`. */
  sourceText?(syntax: string, rows: Int32Array, arena: Arena): Column | undefined;
  /** For each row, 0 if none of the record's values, as text, can contain a literal. */
  mayContain?(literal: Literal, rows: Int32Array, arena: Arena): Uint8Array | undefined;
  /** What is known of a field without reading it, if each record has a primitive value or null there. */
  rangeOf?(path: FieldPath): ValueRange | undefined;
  /** A block of only those of some lines that may contain a literal, if it can find them without indexing all lines. */
  linesWith?(
    literal: Literal,
    rows: Int32Array,
    arena: Arena,
  ): (Block<T> & { readonly extent: { readonly count: number } }) | undefined;
  /** The records with these fields added or replaced, a row for each; nothing if the records must be built for that. */
  withFields?(
    fields: ReadonlyMap<string, readonly unknown[]>,
    rows: Int32Array,
    arena: Arena,
  ): Block<Fields> | undefined;
  /** The records after an edit of their text, a row for each; nothing if they must be built for that. */
  edit?(edit: FieldEdit, values: readonly Column[], rows: Int32Array, arena: Arena): EditedBlock | undefined;
  /** True only if `fault` would find nothing in any row. */
  isValid?(limit: number): boolean;
  /** Why a stage may not use this record: it is longer than the limit, or it is not UTF-8. */
  fault?(row: number, limit: number): DataError | undefined;
  /** The error for a number in these fields that building the record would round. */
  inexactNumber?(row: number, fields: readonly FieldPath[]): DataError | undefined;
}

export type Bound = string | number | bigint | boolean;

/** What a file's statistics say about a field. */
export interface ValueRange {
  /** False only if no value is null. */
  readonly hasNulls: boolean;
  /**
   * No value but NaN lies outside these, with strings in the order of their code points. They need not be values themselves.
   * It is "none" if every value is null, and absent if the bounds are not known.
   */
  readonly bounds?: readonly [least: Bound, greatest: Bound] | "none";
}

/** The records after an edit, and those for which it failed. */
export interface EditedBlock {
  readonly block: Block<Fields>;
  readonly faults: Faults;
}

export const NO_LINEAGE: Lineage = { place: () => ({}), original: () => undefined };

/** The lineage of a block that has one row for each of these rows of another. */
export function lineageOf(block: Lineage, rows: Int32Array): Lineage {
  return {
    place: (index) => block.place(rows[index]),
    original: (index) => block.original(rows[index]),
    fieldOrder: (index) => block.fieldOrder?.(rows[index]),
  };
}

/** Whether the paths name all of these fields. */
export function coversFields(paths: readonly FieldPath[], names: readonly string[]): boolean {
  const named = new Set(paths.map((path) => path.join(".")));
  return names.every((name) => named.has(name));
}
