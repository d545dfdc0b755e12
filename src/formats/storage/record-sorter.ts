import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import type { Lineage, RecordKind } from "../../core/batch/block.js";
import { asBuffer } from "../../core/batch/bytes.js";
import type { SpanLayout } from "../../core/batch/span-block.js";
import { SpanBlock } from "../../core/batch/span-block.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { Column } from "../../core/columns/column.js";
import { allRows, MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { StageContext } from "../../core/stage/definition.js";
import { heapBudget, outOfMemory } from "../../core/stage/memory.js";
import { hasIntegerKey } from "../../core/values/stringify.js";
import { ValueCodec } from "../../core/values/value-codec.js";
import {
  bodyEnd,
  entryLayout,
  entryPosition,
  entryWord,
  keyEnd,
  keyStart,
  originalBytes,
} from "../../io/spill/entries.js";
import type { SortSettings } from "../../io/spill/external-sort.js";
import { ExternalSort, paused } from "../../io/spill/external-sort.js";
import { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, CELL, ENTRY_FILE, RESULT_STOP } from "../../kernels/layout.js";
import { restoreBlock, storedRowsOf } from "./restore-block.js";

/** What the records of a batch have in common: how they are stored as bytes, or else what is known of their values. */
type Layout =
  { readonly spans: SpanLayout; readonly marks: number } | { readonly kind?: RecordKind; readonly source?: string };

/** Some records in order, and their keys. Both are valid until the next are asked for. */
export interface SortedBatch {
  readonly batch: Batch<unknown>;
  keys(): Column;
}

/** Marks a value that is stored with the order of its fields. */
const WITH_ORDER = "o";

/** Sorts records of any format by keys, in bounded memory. They keep their text and their places. */
export class RecordSorter {
  readonly codec = new ValueCodec();
  private readonly sort: ExternalSort;
  private readonly layouts = new Numbering<Layout>();
  private readonly files = new Numbering<string | undefined>();

  constructor(
    settings: SortSettings,
    private readonly context: StageContext,
  ) {
    this.sort = new ExternalSort(settings, context);
  }

  *add(given: Batch<unknown>, allKeys: Column): Results<never> {
    const isNeeded = this.sort.neededTest(allKeys);
    const indexes = isNeeded && allRows(given.length).filter(isNeeded);
    const batch = indexes ? given.withRows(indexes.map((index) => given.rows[index])) : given;
    if (batch.length === 0) return;
    this.store(batch, indexes ? allKeys.take(indexes, batch.arena) : allKeys);
    if (this.codec.heldSize > heapBudget(this.context)) {
      const what = "records that are instances of classes or have a cycle, and so cannot go to disk,";
      throw outOfMemory(what, this.context, "Map them to plain data first.");
    }
    yield* paused(this.sort.makeRoom());
  }

  /** The records in order. `undefined` is a pause. */
  *sorted(): Generator<SortedBatch | undefined> {
    const arena = new Arena();
    this.context.run.onClose(() => arena.free());
    for (const chunk of this.sort.sorted()) {
      if (!chunk) yield undefined;
      for (let entry = chunk?.start ?? 0; chunk && entry < chunk.end; ) {
        arena.reset();
        const layout = this.layouts.values[entryLayout(entry)];
        const marks = "marks" in layout ? layout.marks : 0;
        const table = arena.allocate(MAX_BATCH_ROWS * (BASIC_ROW + marks) * 4);
        const addresses = arena.allocate(MAX_BATCH_ROWS * 4);
        const count = kernels().indexEntries(entry, chunk.end, marks, table, addresses, MAX_BATCH_ROWS);
        const entries = heap.words.subarray(addresses >> 2, (addresses >> 2) + count);
        const extent = {
          table,
          count,
          start: entry,
          end: heap.words[RESULT_STOP],
          from: this.lineage(entries),
          checked: true,
        };
        entry = extent.end;
        const block = "spans" in layout ? restoreBlock(layout.spans, extent) : this.valueBlock(layout, entries);
        yield { batch: new Batch(block, allRows(count), true, true, { arena }), keys: () => keysOf(entries, arena) };
      }
    }
  }

  /** The records in order, as a step's output. */
  *finish(): Results<unknown> {
    for (const sorted of this.sorted()) yield sorted?.batch ?? Batch.of([]);
  }

  private store(batch: Batch<unknown>, keys: Column): void {
    const { block, rows, length, arena } = batch;
    const stored = storedRowsOf(batch);
    const source = block instanceof ValueBlock ? block.source : undefined;
    const isChanged = !(block instanceof SpanBlock) || "place" in block.extent.from;
    const originalOf = (row: number): string => source?.texts[row] ?? asBuffer(block.original(row) ?? "").toString();
    const keepsOriginals = source || (isChanged && this.context.run.badRecords.areSkipped);
    const originals = keepsOriginals ? Column.of(Array.from(rows, originalOf), arena) : undefined;
    const layout: Layout = stored
      ? { spans: stored.block.layout, marks: stored.block.marks }
      : { kind: batch.kind, source: source?.format };
    const bodies = stored
      ? { table: stored.block.table, stride: stored.block.stride, rows: stored.rows, marks: stored.block.marks }
      : { table: this.encode(batch).address, stride: CELL, rows: allRows(length) };
    const places = arena.allocate(length * 16);
    // Each stretch of records from one file is stored by itself.
    for (let from = 0; from < length; ) {
      const { file } = block.place(rows[from]);
      const to = writePlaces(batch, from, file, places);
      const some = allRows(to).subarray(from);
      const narrowed = (column: Column): Column => (some.length === length ? column : column.take(some, arena));
      const ids = { layout: this.layouts.idOf(layout), file: this.files.idOf(file) };
      this.sort.add({
        ...bodies,
        ...ids,
        rows: bodies.rows.subarray(from, to),
        keys: narrowed(keys),
        originals: originals && narrowed(originals),
        places,
      });
      from = to;
    }
  }

  private encode(batch: Batch<unknown>): Column {
    const texts = Array.from(batch.rows, (row, index) => {
      const value = batch.block.record(row);
      const order = hasIntegerKey(value) ? batch.fieldOrder(index) : undefined;
      return order ? WITH_ORDER + this.codec.encode([value, order]) : this.codec.encode(value);
    });
    return Column.of(texts, batch.arena);
  }

  private valueBlock(
    { kind, source }: { kind?: RecordKind; source?: string },
    entries: Int32Array,
  ): ValueBlock<unknown> {
    const orders: (readonly string[] | undefined)[] = [];
    const values = Array.from(entries, (entry, row) => {
      const text = heap.bytes.utf8Slice(keyEnd(entry), bodyEnd(entry));
      if (text[0] !== WITH_ORDER) return this.codec.decode(text);
      const [value, order] = this.codec.decode(text.slice(1)) as [unknown, string[]];
      orders[row] = order;
      return value;
    });
    const texts =
      source === undefined
        ? undefined
        : { format: source, texts: Array.from(entries, (entry) => originalBytes(entry).toString()) };
    return new ValueBlock(values, { ...this.lineage(entries), fieldOrder: (row) => orders[row] }, kind, texts);
  }

  private lineage(entries: Int32Array): Lineage {
    return {
      place: (row) => {
        const { line, record } = entryPosition(entries[row]);
        return {
          file: this.files.values[entryWord(entries[row], ENTRY_FILE)],
          line: line || undefined,
          record: record || undefined,
        };
      },
      original: (row) => (originalBytes(entries[row]).length > 0 ? originalBytes(entries[row]) : undefined),
    };
  }
}

/** Writes the line and number of each record from an index on, while they are from one file. Returns the next index. */
function writePlaces({ block, rows }: Batch<unknown>, from: number, file: string | undefined, address: number): number {
  const { doubles } = heap;
  let index = from;
  for (let at = address >> 3; index < rows.length; index++) {
    const place = block.place(rows[index]);
    if (place.file !== file) break;
    doubles[at++] = place.line ?? 0;
    doubles[at++] = place.record ?? 0;
  }
  return index;
}

function keysOf(entries: Int32Array, arena: Arena): Column {
  return Column.ofRanges(
    entries.length,
    arena,
    (index) => keyStart(entries[index]),
    (index) => keyEnd(entries[index]),
  );
}

/** Numbers plain values from 0, giving equal ones the same number. */
class Numbering<T> {
  readonly values: T[] = [];
  private readonly ids = new Map<string | undefined, number>();

  idOf(value: T): number {
    const text = JSON.stringify(value);
    const id = this.ids.get(text) ?? this.values.push(value) - 1;
    this.ids.set(text, id);
    return id;
  }
}
