import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { joinKeys } from "../../core/columns/keys.js";
import { withNulls } from "../../core/columns/numbers.js";
import { normalised, textsOf } from "../../core/columns/text.js";
import type { FieldList } from "../../core/options/field-list.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import type { FieldPath } from "../../core/values/fields.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { NUMBER } from "../../kernels/layout.js";

/** The key of each record of a batch, as text. */
export interface JoinKeys {
  /** The fields that make the key. */
  readonly paths: readonly FieldPath[];
  readonly columns: Column[];
  readonly keys: Column;
  /** Whether a record has no key, because a part of it is missing, null or empty. */
  isMissing(index: number): boolean;
}

/** `forSorting` gives keys of which none is a prefix of another, so that more bytes can follow them. */
export function joinKeysOf(
  batch: Batch<unknown>,
  list: FieldList,
  syntaxOf: (path: FieldPath) => NumberSyntax,
  forSorting = false,
): JoinKeys {
  // All keys of a batch have the same fields, so a name with commas counts if any record has it.
  const [{ paths }] = [...resolveList(batch, list)].sort((a, b) => a.paths.length - b.paths.length);
  const columns = batch
    .alsoReading(paths)
    .columns(paths)
    .map((column, at) => withNulls(column, syntaxOf(paths[at])));
  const texts = columns.map(textsOf);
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

/** Whether a key has a typed cell such as `2.50`, which compares as it is spelled. */
export function hasLongSpelling({ columns }: JoinKeys): boolean {
  return columns.some((column) => {
    if (!column.syntax.isTable || !column.has(NUMBER)) return false;
    const shortest = normalised(column);
    for (let index = 0; index < column.length; index++)
      if (column.type(index) & NUMBER && shortest.byteLength(index) !== column.byteLength(index)) return true;
    return false;
  });
}
