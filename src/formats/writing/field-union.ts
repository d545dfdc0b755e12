import type { Batch } from "../../core/batch/batch.js";
import type { Column } from "../../core/columns/column.js";
import { type Fields, isObject } from "../../core/values/fields.js";
import { hasIntegerKey } from "../../core/values/stringify.js";

/** The most cells to ask of a batch at once, so that memory does not grow with the number of columns. */
const MAX_CELLS = 2 ** 19;

/** Whether a record is an object with fields, as opposed to an array, a date or a single value. */
export function hasFields(record: unknown): record is Fields {
  return isObject(record) && !Array.isArray(record) && Object.prototype.toString.call(record) === "[object Object]";
}

/** JavaScript puts keys such as "2024" first, so a record that has one takes its order from the table that was read. */
export function keysOf(record: Fields, columnsRead: readonly string[] = []): string[] {
  const keys = Object.keys(record);
  if (!hasIntegerKey(record)) return keys;
  const kept = columnsRead.filter((name) => Object.hasOwn(record, name));
  return [...new Set([...kept, ...keys])];
}

/** Adds the fields of a batch's records to a set, in order of first appearance. Most batches need no record built. */
export function addFieldNames(names: Set<string>, batch: Batch<unknown>): void {
  if (batch.fieldNames?.every((name) => names.has(name))) return;
  if (names.size > 0 && batch.tableSpans(Array.from(names, (name) => [name]))) return;
  for (const [index, record] of batch.values().entries()) {
    if (!hasFields(record) || Object.keys(record).every((key) => names.has(key))) continue;
    for (const key of keysOf(record, batch.fieldOrder(index))) if (record[key] !== undefined) names.add(key);
  }
}

/** As `addFieldNames`, and gives a column for each name in the set. A batch with no new field is scanned only once. */
export function columnsOfAllFields(names: Set<string>, batch: Batch<unknown>): Column[] {
  const paths = (): string[][] => Array.from(names, (name) => [name]);
  const known = names.size > 0 ? batch.tableSpans(paths()) : undefined;
  if (known) return known;
  const whole = batch.viewedBy({ arena: batch.arena });
  addFieldNames(names, whole);
  return whole.columns(paths());
}

/** How many rows of a table this wide to handle at once. */
export function rowsAtOnce(width: number): number {
  return Math.ceil(MAX_CELLS / Math.max(width, 1));
}
