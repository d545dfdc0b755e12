import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { comparableDecimals, isTime, trimmedFractions } from "../../core/columns/comparable.js";
import { joinKeys } from "../../core/columns/keys.js";
import { withNulls } from "../../core/columns/numbers.js";
import { normalised, textsOf } from "../../core/columns/text.js";
import type { FieldList } from "../../core/options/field-list.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import type { FieldPath } from "../../core/values/fields.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { keyTextOf } from "../../core/values/stringify.js";
import { NUMBER } from "../../kernels/layout.js";

export interface KeyFields {
  readonly paths: readonly FieldPath[];
  readonly columns: readonly Column[];
}

export type Comparison = "text" | "decimal" | "time";

/** The key of each record of a batch, as text. */
export interface JoinKeys extends KeyFields {
  readonly keys: Column;
  /** Whether a record has no key, because a part of it is missing, null or empty. */
  isMissing(index: number): boolean;
}

/** The fields that make the key of each record of a batch, and their columns. */
export function keyFieldsOf(batch: Batch<unknown>, list: FieldList): KeyFields {
  // All keys of a batch have the same fields, so a name with commas counts if any record has it.
  const [{ paths }] = [...resolveList(batch, list)].sort((a, b) => a.paths.length - b.paths.length);
  return { paths, columns: batch.alsoReading(paths).columns(paths) };
}

/** How one part of a key is compared, given its types in the two files. If either declares a time or decimal, it is by value. */
export function comparisonOf(types: readonly LogicalType[]): Comparison {
  return types.some(isTime) ? "time" : types.some((type) => type.kind === "decimal") ? "decimal" : "text";
}

/** `forSorting` gives keys of which none is a prefix of another, so that more bytes can follow them. */
export function joinKeysOf(
  { paths, columns: given }: KeyFields,
  syntaxOf: (path: FieldPath) => NumberSyntax,
  comparisons: readonly Comparison[],
  forSorting = false,
): JoinKeys {
  const columns = given.map((column, at) => {
    const plain = withNulls(column, syntaxOf(paths[at]));
    if (comparisons[at] === "decimal") return comparableDecimals(plain);
    return comparisons[at] === "time" ? trimmedFractions(plain) : plain;
  });
  const texts = columns.map((column) => textsOf(column, keyTextOf));
  const keys = texts.length > 1 || forSorting ? joinKeys(texts.map((column) => ({ column, flags: 0 }))) : texts[0];
  const [only] = columns;
  const isMissing =
    columns.length === 1
      ? (index: number) => only.isEmpty(index)
      : (index: number) => columns.some((column) => column.isEmpty(index));
  return { paths, columns, keys, isMissing };
}

/** Whether a key has a number that is not a table's cell, and so compares in its shortest spelling. */
export function hasPlainNumber({ columns }: JoinKeys): boolean {
  return columns.some((column) => !column.syntax.isTable && column.has(NUMBER));
}

/** Whether a column has a typed cell that is not the shortest spelling of its number, such as `2.50`. */
export function hasLongSpelling(column: Column): boolean {
  if (!column.syntax.isTable || !column.has(NUMBER)) return false;
  const shortest = normalised(column);
  for (let index = 0; index < column.length; index++)
    if (column.type(index) & NUMBER && shortest.byteLength(index) !== column.byteLength(index)) return true;
  return false;
}
