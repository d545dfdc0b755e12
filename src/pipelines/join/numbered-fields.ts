import { Batch } from "../../core/batch/batch.js";
import { lineageOf } from "../../core/batch/block.js";
import { ColumnBlock } from "../../core/batch/column-block.js";
import { allRows } from "../../core/columns/rows.js";

/** Turns the rows of a table with no header, which are arrays, into records with the fields `0`, `1` and so on. */
export function withNumberedFields(batch: Batch<unknown>): Batch<unknown> {
  if (batch.kind !== "row" || batch.fieldNames) return batch;
  const width = Math.max(...batch.values().map((row) => (Array.isArray(row) ? row.length : 0)));
  const paths = Array.from({ length: width }, (_, index) => [`${index}`]);
  const fields = batch.columns(paths).map((column, at) => ({ path: paths[at], column }));
  const block = new ColumnBlock(fields, batch.block, lineageOf(batch.block, batch.rows));
  return new Batch(block, allRows(batch.length)).viewedBy({ arena: batch.arena });
}
