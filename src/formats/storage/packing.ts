import { Batch } from "../../core/batch/batch.js";
import type { Lineage, RecordKind } from "../../core/batch/block.js";
import type { SpanLayout } from "../../core/batch/span-block.js";
import { moveRow, SpanBlock } from "../../core/batch/span-block.js";
import { type SourceText, ValueBlock } from "../../core/batch/value-block.js";
import { allRows } from "../../core/columns/rows.js";
import type { StageContext } from "../../core/stage/definition.js";
import { hasIntegerKey } from "../../core/values/stringify.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, END, NON_ASCII, START } from "../../kernels/layout.js";
import { copyBytes, ownCopy, type Scratch } from "../../kernels/scratch.js";
import type { Dialect } from "../csv/dialect.js";
import type { StoredRows } from "./restore-block.js";
import { restoreBlock, storedRowsOf } from "./restore-block.js";

/** A batch as plain data that owns its memory: it can be kept, and sent to another thread or to disk. */
export interface Packed {
  readonly records: PackedSpans | PackedValues;
  readonly opens: boolean;
  readonly closes: boolean;
  readonly file?: string;
  /** Each record's line and number; 0 where it has none. */
  readonly lines: Float64Array;
  readonly numbers: Float64Array;
  readonly originals?: (Uint8Array | string | undefined)[];
}

interface PackedSpans extends SpanLayout {
  readonly bytes: Uint8Array;
  /** Marks are counted from the start of `bytes`. */
  readonly table: Int32Array;
}

interface PackedValues {
  readonly values: unknown[];
  readonly kind?: RecordKind;
  /** Version 1 of the checkpoint format stored a table's rows as values, with their dialect here. */
  readonly source?: SourceText & { readonly dialect?: Dialect };
  /** For each record that has an integer key, the order of its fields in the input. */
  readonly fieldOrders?: (readonly string[] | undefined)[];
}

/** Records this close together are copied as one range, including the gap. */
const SMALL_GAP = 4;

/** Copies a batch out. With `withOriginals`, changed records keep the text that they were made from. */
export function pack(batch: Batch<unknown>, withOriginals: boolean): Packed {
  const { block, rows, opens, closes } = batch;
  const lines = new Float64Array(rows.length);
  const numbers = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++) {
    const { line = 0, record = 0 } = batch.place(index);
    lines[index] = line;
    numbers[index] = record;
  }
  const isChanged = !(block instanceof SpanBlock) || "place" in block.extent.from;
  const own = (text: Uint8Array | string | undefined): typeof text =>
    text instanceof Uint8Array ? ownCopy(text) : text;
  const originals = withOriginals && isChanged ? Array.from(rows, (row) => own(block.original(row))) : undefined;
  const stored = storedRowsOf(batch);
  const records = stored ? packSpans(stored, batch.arena) : packValues(batch);
  return { records, opens, closes, file: batch.place(0).file, lines, numbers, originals };
}

/** Restores a packed batch. It is valid until `scratch` is next used. */
export function unpack(packed: Packed, scratch: Scratch): Batch<unknown> {
  const { records, file, lines, numbers, originals } = packed;
  const count = lines.length;
  const from: Lineage = {
    place: (row) => ({ file, line: lines[row] || undefined, record: numbers[row] || undefined }),
    original: (row) => originals?.[row],
    fieldOrder: (row) => ("values" in records ? records.fieldOrders?.[row] : undefined),
  };
  if ("values" in records) {
    const { values, kind, source } = records;
    if (!source?.dialect) return new Batch(new ValueBlock(values, from, kind, source), allRows(count));
    return unpack({ ...packed, records: packedTable(source.texts, source.format, source.dialect) }, scratch);
  }
  const table = scratch.reserve(records.table.byteLength + records.bytes.length);
  const start = table + records.table.byteLength;
  const stride = records.table.length / count;
  copyBytes(records.bytes, heap.bytes, start);
  for (let at = 0; at < records.table.length; at += stride) {
    moveRow(records.table, at, heap.words, (table >> 2) + at, stride, start);
  }
  const { bytes, table: _, ...layout } = records;
  const block = restoreBlock(layout, { table, count, start, end: start + bytes.length, from });
  return new Batch(block, allRows(count), packed.opens, packed.closes);
}

/** A function that restores packed batches. Each is valid until the next is made. */
export function unpacker(context: StageContext): (packed: Packed) => Batch<unknown> {
  const scratch = context.scratch();
  return (packed) => unpack(packed, scratch);
}

/** How many bytes a packed batch holds, if its records are bytes. */
export function packedBytes({ records }: Packed): number | undefined {
  return "values" in records ? undefined : records.bytes.length;
}

function packValues(batch: Batch<unknown>): PackedValues {
  const source = batch.block instanceof ValueBlock ? batch.block.source : undefined;
  const values = batch.viewedBy({ arena: batch.arena }).values();
  return {
    values,
    kind: batch.kind,
    source: source && { ...source, texts: Array.from(batch.rows, (row) => source.texts[row]) },
    fieldOrders: values.some(hasIntegerKey) ? values.map((_, index) => batch.fieldOrder(index)) : undefined,
  };
}

function packedTable(texts: readonly string[], format: string, dialect: Dialect): PackedSpans {
  let end = -1;
  const table = texts.flatMap((text) => {
    const start = end + 1;
    end = start + Buffer.byteLength(text);
    return [start, end, NON_ASCII, 0];
  });
  return {
    format,
    dialect: { ...dialect, format },
    bytes: Buffer.from(texts.join("\n")),
    table: Int32Array.from(table),
  };
}

function packSpans({ block, rows }: StoredRows, arena: Arena): PackedSpans {
  const stride = BASIC_ROW + block.marks;
  const table = new Int32Array(rows.length * stride);
  const runs: { start: number; end: number; to: number }[] = [];
  let size = 0;
  for (let index = 0; index < rows.length; index++) {
    const at = block.rowIndex(rows[index]);
    const start = heap.words[at + START];
    let run = runs.at(-1);
    if (!run || start < run.end || start > run.end + SMALL_GAP) {
      run = { start, end: start, to: ++size };
      runs.push(run);
    }
    size += heap.words[at + END] - run.end;
    run.end = heap.words[at + END];
    moveRow(heap.words, at, table, index * stride, stride, run.to - run.start);
  }
  // The zero between runs keeps the end of one record and the start of the next from passing as one character.
  const staging = arena.allocate(size);
  const { copy } = kernels();
  for (const { start, end, to } of runs) {
    heap.bytes[staging + to - 1] = 0;
    copy(staging + to, start, end - start);
  }
  const bytes = ownCopy(heap.bytes.subarray(staging, staging + size));
  return { ...block.layout, bytes, table };
}
