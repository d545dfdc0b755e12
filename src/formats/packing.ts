import { Batch } from "../core/batch/batch.js";
import { allRows, type Lineage } from "../core/batch/block.js";
import { SpanBlock, type SpanFormat } from "../core/batch/span-block.js";
import { type SourceText, ValueBlock } from "../core/batch/value-block.js";
import { heap } from "../kernels/instance.js";
import { BASIC_ROW, END, START } from "../kernels/layout.js";
import { copyBytes, ownCopy, type Scratch } from "../kernels/scratch.js";
import { moveRow, spanBlock } from "./moving.js";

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

interface PackedSpans {
  readonly format: SpanFormat;
  readonly streams: boolean;
  readonly bytes: Uint8Array;
  /** Marks are counted from the start of `bytes`. */
  readonly table: Int32Array;
}

interface PackedValues {
  readonly values: unknown[];
  readonly source?: SourceText;
}

/** Records this close together are copied in one go, gap and all. */
const SMALL_GAP = 4;

/** Copies a batch out. With `withOriginals`, changed records take along the text that they were made from. */
export function pack(batch: Batch<unknown>, withOriginals: boolean): Packed {
  const { block, rows, opens, closes } = batch;
  const lines = new Float64Array(rows.length);
  const numbers = new Float64Array(rows.length);
  for (let index = 0; index < rows.length; index++) {
    const { line = 0, record = 0 } = batch.place(index);
    lines[index] = line;
    numbers[index] = record;
  }
  const isChanged = !(block instanceof SpanBlock) || "place" in block.spans.from;
  const own = (text: Uint8Array | string | undefined): typeof text =>
    text instanceof Uint8Array ? ownCopy(text) : text;
  const originals = withOriginals && isChanged ? Array.from(rows, (row) => own(block.original(row))) : undefined;
  const records = block instanceof SpanBlock ? packSpans(block, rows) : packValues(batch);
  return { records, opens, closes, file: batch.place(0).file, lines, numbers, originals };
}

/** Makes a batch again. It is valid until `scratch` is next used. */
export function unpack(packed: Packed, scratch: Scratch): Batch<unknown> {
  const { records, file, lines, numbers, originals } = packed;
  const count = lines.length;
  const from: Lineage = {
    place: (row) => ({ file, line: lines[row] || undefined, record: numbers[row] || undefined }),
    original: (row) => originals?.[row],
  };
  if ("values" in records) return new Batch(new ValueBlock(records.values, from, records.source), allRows(count));
  const table = scratch.reserve(records.table.byteLength + records.bytes.length);
  const start = table + records.table.byteLength;
  const stride = records.table.length / count;
  copyBytes(records.bytes, heap.bytes, start);
  for (let at = 0; at < records.table.length; at += stride) {
    moveRow(records.table, at, heap.words, (table >> 2) + at, stride, start);
  }
  const spans = { table, count, start, end: start + records.bytes.length, from };
  return new Batch(spanBlock(records.format, records.streams, spans), allRows(count), packed.opens, packed.closes);
}

function packValues(batch: Batch<unknown>): PackedValues {
  const source = batch.block instanceof ValueBlock ? batch.block.source : undefined;
  return {
    values: batch.withFields(undefined).values(),
    source: source && { ...source, texts: Array.from(batch.rows, (row) => source.texts[row]) },
  };
}

function packSpans(block: SpanBlock<unknown>, rows: Int32Array): PackedSpans {
  // A JSON row's slots serve one reader's projection, and stay behind.
  const stride = block.format === "json" ? BASIC_ROW : block.stride;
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
  const bytes = Buffer.alloc(size);
  for (const { start, end, to } of runs) copyBytes(heap.bytes.subarray(start, end), bytes, to);
  return { format: block.format, streams: block.streams, bytes, table };
}
