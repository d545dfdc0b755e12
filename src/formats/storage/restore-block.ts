import type { Batch } from "../../core/batch/batch.js";
import type { Extent, SpanLayout } from "../../core/batch/span-block.js";
import { SpanBlock } from "../../core/batch/span-block.js";
import { TextBlock } from "../../core/batch/text-block.js";
import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Concatenated } from "../../core/columns/text.js";
import { concatenate } from "../../core/columns/text.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { hasIntegerKey, isOrdinary, stringify, stringifyInOrder } from "../../core/values/stringify.js";
import { ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { BASIC_ROW, FLAGS, LONG_INTEGER } from "../../kernels/layout.js";
import { tableRowsOf } from "../csv/row-text.js";
import { TableBlock } from "../csv/table-block.js";
import { LONG_INTEGER_DIGITS } from "../json/edit.js";
import { JsonBlock } from "../json/json-block.js";
import { jsonColumn } from "../json/json-text.js";
import { PairBlock } from "../sequence/pair-block.js";
import { SequenceBlock } from "../sequence/sequence-block.js";

/** A block for records of a built-in format that have been moved, perhaps from another thread or from disk. */
export function restoreBlock(layout: SpanLayout, extent: Extent): SpanBlock<unknown> {
  const { format } = layout;
  if (format === "lines") return new TextBlock(extent, layout.streams);
  if (format === "json") return new JsonBlock(extent, layout);
  if (format !== "fasta" && format !== "fastq") return new TableBlock(extent, layout);
  return layout.kind === "pair" ? new PairBlock(extent, format) : new SequenceBlock(extent, format);
}

/** Records as rows of a block of bytes. */
export interface StoredRows {
  readonly block: SpanBlock<unknown>;
  readonly rows: Int32Array;
}

/** A batch as bytes that can be copied out; nothing if its records are JavaScript values. */
export function storedRowsOf(batch: Batch<unknown>): StoredRows | undefined {
  const { block, rows, arena, fieldNames, kind } = batch;
  if (block instanceof SpanBlock) return { block, rows };
  if (!fieldNames) return undefined;
  // Chosen columns of other records are written out as records of their own.
  const table = kind === "row" ? tableRowsOf(batch) : undefined;
  const texts = table?.texts ?? jsonColumn(batch);
  if (!texts) return undefined;
  const extent = { ...concatenate([texts], "\n", batch.length, arena), from: batch.lineage(), checked: true };
  if (!table) flagAsUnscanned(extent);
  return {
    block: restoreBlock(table?.layout ?? { format: "json", kind, fieldNames }, extent),
    rows: allRows(batch.length),
  };
}

/** Objects as JSON text; nothing if reading that text would not give the same values. */
export function asJsonRows(batch: Batch<unknown>): Batch<unknown> | undefined {
  const records = batch.viewedBy({ arena: batch.arena }).values();
  if (!records.every((record) => isPlainObject(record) && isExactInJson(record))) return undefined;
  const texts = records.map((record, index) =>
    hasIntegerKey(record) ? stringifyInOrder(record, batch.fieldOrder(index)) : stringify(record),
  );
  const rows = concatenate([Column.of(texts, batch.arena)], "\n", batch.length, batch.arena);
  const extent = { ...rows, from: batch.lineage(), checked: true };
  flagAsUnscanned(extent);
  return batch.madeInto(restoreBlock({ format: "json" }, extent));
}

/** A bigint is read back as one only if it is too large for a double, as a sum is. */
function isExactInJson(record: Fields): boolean {
  const isLarge = (value: unknown): boolean =>
    (typeof value === "bigint" || Number.isFinite(value)) && !Number.isSafeInteger(Number(value));
  return Object.values(record).every((value) => value === undefined || isOrdinary(value, 1) || isLarge(value));
}

/** Without a scan, any JSON row may hold a long integer. */
function flagAsUnscanned({ table, count, start, end }: Concatenated): void {
  const mayBeLong = hasLongDigits(start, end);
  for (let row = 0; mayBeLong && row < count; row++) heap.words[(table >> 2) + row * BASIC_ROW + FLAGS] |= LONG_INTEGER;
}

/** Whether some bytes have 16 digits in a row. Any such run covers one of every 16th byte, so the search starts only from those. */
function hasLongDigits(start: number, end: number): boolean {
  const { bytes } = heap;
  const isDigit = (at: number): boolean => at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9;
  for (let probe = start + LONG_INTEGER_DIGITS - 1; probe < end; probe += LONG_INTEGER_DIGITS) {
    if (!isDigit(probe)) continue;
    let [first, after] = [probe, probe + 1];
    while (first > start && isDigit(first - 1)) first--;
    while (isDigit(after)) after++;
    if (after - first >= LONG_INTEGER_DIGITS) return true;
  }
  return false;
}
