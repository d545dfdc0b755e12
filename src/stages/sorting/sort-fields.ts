import type { Batch } from "../../core/batch/batch.js";
import { Column } from "../../core/columns/column.js";
import { type FieldList, parseNames } from "../../core/options/field-list.js";
import type { Option } from "../../core/options/option.js";
import { asText, option } from "../../core/options/option.js";
import { resolveList } from "../../core/stage/resolve-list.js";
import { splitAtCommas } from "../../core/values/column-names.js";
import type { FieldPath } from "../../core/values/fields.js";
import { isObject, parseFieldPath } from "../../core/values/fields.js";
import { hasIntegerKey } from "../../core/values/stringify.js";
import type { ChosenOrdering } from "./orderings.js";
import { ORDERING_NAMES } from "./orderings.js";

/** A field to sort by. Without a path, it is the record's usual key or the column that `--column` names. */
export interface SortField {
  readonly path?: FieldPath;
  readonly ordering?: ChosenOrdering;
  readonly isDescending: boolean;
}

/** One value of `--by`: its fields, how each part of it is to be ordered, and the field to use instead if a record has exactly that name. */
export interface ByOption {
  readonly list: FieldList;
  readonly orders: readonly SortField[];
  readonly exact: FieldPath;
}

export const byOption: Option<string | readonly string[], ByOption[]> = option.list(
  option.custom<string, ByOption>({
    summary: "Sort by this field, as in n or n:numeric:desc; repeat for more. Records that lack it come first",
    placeholder: "FIELD",
    schema: { type: "string" },
    parse: (given) => ({
      list: parseNames(asText(given), (text) => parseSortField(text).name),
      orders: splitAtCommas(asText(given)).map(parseSortField),
      exact: parseFieldPath(asText(given)),
    }),
  }),
);

function parseSortField(text: string): SortField & { readonly name: string } {
  const words = text.split(":");
  const take = (known: readonly string[]): string | undefined =>
    words.length > 1 && known.includes(words[words.length - 1]) ? words.pop() : undefined;
  const direction = take(["asc", "desc"]);
  const ordering = take(ORDERING_NAMES);
  const isDescending = (direction ?? take(["asc", "desc"])) === "desc";
  return { name: words.join(":"), ordering, isDescending };
}

/** The fields to sort by. The first record of the first batch decides what the commas and colons in their names mean. */
export function sortFieldsFor(by: readonly ByOption[], batch: Batch<unknown>): SortField[] {
  const first = batch.slice(0, 1);
  return by.flatMap(({ list, orders, exact }) => {
    if (first.columns([exact])[0].isPresent) return { path: exact, isDescending: false };
    const [{ names }] = resolveList(first, list);
    return names.map(({ path, to }) => ({ ...orders[to - 1], path }));
  });
}

/** What records are sorted by when no field is named: a line itself, a row's first column, or a sequence's id. */
export function usualKeyColumn(batch: Batch<unknown>, ordering: ChosenOrdering): Column {
  const isComparator = ordering !== undefined && typeof ordering !== "string";
  if (batch.kind === "sequence" && !isComparator)
    return batch.columns([[ordering === "length" ? "sequence" : "id"]])[0];
  if (batch.kind === "row" && !isComparator) return numberedColumn(batch, 1);
  const [whole] = batch.columns([[]]);
  if (isComparator || !whole.hasComposite) return whole;
  // The text of an object starts with no number, so under `numeric` it is sorted by its first field.
  const keyOf = (record: unknown, index: number): unknown =>
    Array.isArray(record) || (ordering === "numeric" && isObject(record))
      ? columnValue(record, 1, batch.fieldOrder(index))
      : record;
  return Column.of(
    Array.from(batch.rows, (_, index) => keyOf(whole.value(index), index)),
    batch.arena,
  );
}

/** The column with a number, counting from 1. */
export function numberedColumn(batch: Batch<unknown>, column: number): Column {
  const name =
    batch.kind === "row" ? (batch.fieldNames ? batch.fieldNames[column - 1] : String(column - 1)) : undefined;
  if (name !== undefined) return batch.columns([[name]])[0];
  const cells = batch
    .values()
    .map((record, index) => columnValue(record, column, hasIntegerKey(record) ? batch.fieldOrder(index) : undefined));
  return Column.of(cells, batch.arena);
}

/** The columns of a line are separated by tabs, or by spaces if it has none. */
function columnValue(record: unknown, column: number, order: readonly string[] = []): unknown {
  if (typeof record === "string")
    return (record.includes("\t") ? record.split("\t") : record.trim().split(/ +/))[column - 1];
  if (!isObject(record)) return column === 1 ? record : undefined;
  const inOrder = hasIntegerKey(record) ? order.filter((key) => Object.hasOwn(record, key)) : [];
  const name = [...new Set([...inOrder, ...Object.keys(record)])][column - 1];
  return name === undefined ? undefined : record[name];
}
