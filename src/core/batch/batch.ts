import { Arena } from "../../kernels/arena.js";
import type { Faults } from "../columns/column.js";
import { Column } from "../columns/column.js";
import { allRows, MAX_BATCH_ROWS } from "../columns/rows.js";
import type { Literal } from "../columns/search.js";
import { concatenate } from "../columns/text.js";
import { asMillraceError, DataError, type Place } from "../errors/errors.js";
import { type Aliases, unaliased, withAliases } from "../values/column-names.js";
import { deepCopy } from "../values/deep-copy.js";
import type { Fields } from "../values/fields.js";
import { FieldAbsent, type FieldPath, getField, hasColumn, missingField, setField } from "../values/fields.js";
import { BadRecord } from "./bad-record.js";
import type { RecordKind, ValueRange } from "./block.js";
import { type Block, type Lineage, lineageOf, NO_LINEAGE } from "./block.js";
import { ChangeTracker } from "./change-tracker.js";
import type { NamedColumn } from "./column-block.js";
import { ColumnBlock } from "./column-block.js";
import { type Cursor, iterable, keepPassing, makeEach, tooLateToSkip, usable } from "./record-loops.js";
import { TextBlock } from "./text-block.js";
import { ValueBlock } from "./value-block.js";

/** Batches and bad records in input order, so that the order of errors does not depend on batch sizes. */
export type Results<T> = Iterable<Batch<T> | BadRecord>;

/** Puts each batch of some results through a further step. Bad records keep their position. */
export function* eachBatch<T, U>(results: Results<T>, step: (batch: Batch<T>) => Results<U>): Results<U> {
  for (const item of results) {
    if (item instanceof BadRecord) yield item;
    else if (item.length > 0) yield* step(item);
  }
}

/** @internal What `trackChanges` gives. */
export interface TrackedBatch<T> {
  readonly tracked: Batch<T>;
  withChanges(some: Batch<T>): Batch<T>[];
}

/** How one stage sees its batches. */
export interface BatchView {
  /** Memory for the columns that the stage asks for. It is reset before the stage's next batch. */
  readonly arena: Arena;
  /** The only fields that the stage reads, if the plan names them. */
  readonly fields?: readonly FieldPath[];
  /** The columns of the current batch that the stage names in another letter case. It reads them by its own names. */
  aliases?: Aliases;
}

/**
 * Some records on their way between two stages. They are not built until asked for, so counting and slicing cost
 * nothing. A batch is valid only until the `push` that got it has finished; the values taken from it stay valid.
 */
export class Batch<T> {
  readonly length: number;

  /** @internal */
  constructor(
    /** @internal */ readonly block: Block<T>,
    /** @internal The block's rows that are in this batch. */ readonly rows: Int32Array,
    /** False if this is a later piece of a record too big for one batch. A piece is a batch of length 1. */
    readonly opens: boolean = true,
    /** False if more pieces of this record follow. */
    readonly closes: boolean = true,
    private view?: BatchView,
  ) {
    this.length = rows.length;
  }

  /**
   * A batch of values.
   *
   * @example
   * end: () => Batch.of([total])
   */
  static of<T>(values: readonly T[]): Batch<T> {
    return new Batch(new ValueBlock(values, NO_LINEAGE), allRows(values.length));
  }

  /** How many records end in this batch: its length, or 0 for a piece that is not the last. */
  get completed(): number {
    return this.closes ? this.length : 0;
  }

  /** One whole record. The index counts from 0. */
  get(index: number): T {
    return this.block.record(this.rows[index]);
  }

  values(): T[] {
    const read = this.reader();
    const values = new Array<T>(this.length);
    for (let index = 0; index < values.length; index++) values[index] = read(index);
    return values;
  }

  /** Where a record came from. */
  place(index: number): Place {
    return this.block.place(this.rows[index]);
  }

  /** The records from one index up to, but without, another. Both are clamped to the batch. */
  slice(from: number, to: number = this.length): Batch<T> {
    const clamp = (index: number): number => Math.max(0, Math.min(index, this.length));
    return this.withRows(this.rows.subarray(clamp(from), clamp(to)));
  }

  /**
   * Keeps the records that pass a test, with any changes that it makes to them. Here and below, a record on which the
   * function throws is a bad record.
   */
  filter(test: (record: T) => unknown): Results<T> {
    const { tracked, withChanges } = this.trackChanges();
    return eachBatch(tracked.filterReadOnly(test), withChanges);
  }

  /** @internal As `filter`, and faster, for a test that changes no record. */
  filterReadOnly(test: (record: T) => unknown): Results<T> {
    return this.keep(this.reader(), test);
  }

  private *keep<Tested>(read: (index: number) => Tested, test: (tested: Tested) => unknown): Results<T> {
    const kept = new Int32Array(this.length);
    for (const cursor = { index: 0, kept: 0 }; cursor.index < this.length; ) {
      const from = cursor.kept;
      const bad = this.guard(cursor, () => keepPassing(this.rows, read, test, kept, cursor));
      yield this.withRows(kept.subarray(from, cursor.kept));
      if (bad) yield bad;
    }
  }

  /** Makes one record of each. */
  *map<U>(change: (record: T) => U): Results<U> {
    const read = this.reader();
    yield* this.mapIndexes((index) => change(read(index)));
  }

  /**
   * Makes any number of records of each. A long or endless iterable is passed on as it comes; if it throws after that
   * has begun, the run stops.
   */
  flatMap<U>(expand: (record: T) => Iterable<U>): Results<U>;
  flatMap(expand: (record: T) => unknown): Results<unknown>;
  *flatMap<U>(expand: (record: T) => Iterable<U>): Results<U> {
    const read = this.reader();
    let values: U[] = [];
    let rows: number[] = [];
    const flush = (): Batch<U> => {
      const batch = this.withRows(Int32Array.from(rows)).derive(values);
      values = [];
      rows = [];
      return batch;
    };
    for (let index = 0; index < this.length; index++) {
      if (values.length >= MAX_BATCH_ROWS / 2) yield flush();
      let before = values.length;
      let hasPassedOn = false;
      try {
        for (const value of iterable(expand(read(index)))) {
          values.push(usable(value));
          rows.push(this.rows[index]);
          if (values.length - before < MAX_BATCH_ROWS) continue;
          hasPassedOn = true;
          yield flush();
          before = 0;
        }
      } catch (thrown) {
        if (hasPassedOn) throw tooLateToSkip(this.reject(index, thrown));
        values.length = before;
        rows.length = before;
        yield flush();
        yield this.reject(index, thrown);
      }
    }
    yield flush();
  }

  /** Looks at each record and passes none on. Return the result from `push`, or nothing is looked at. */
  forEach(visit: (record: T) => void): Results<never> {
    const keepNone = (record: T): boolean => {
      visit(record);
      return false;
    };
    return this.keep(this.reader(), keepNone) as Results<never>;
  }

  /** Marks a record as bad. Return or yield the result at the record's position among the results. */
  reject(index: number, thrown: unknown): BadRecord {
    const row = this.rows[index];
    const cause = thrown instanceof FieldAbsent ? missingField(this.block.record(row), thrown.path) : thrown;
    const error = asMillraceError(cause, "CODE_THREW").locate(this.block.place(row));
    if (!(error instanceof DataError)) throw error;
    return new BadRecord(error, this.block.original(row), () => this.block.record(row));
  }

  /** @internal What all of the records are known to be. */
  get kind(): RecordKind | undefined {
    return this.block.kind;
  }

  /** @internal The only fields that the records have, in order, where their format fixes them. */
  get fieldNames(): readonly string[] | undefined {
    return this.block.fieldNames;
  }

  /** @internal Whether this is one piece of a large record. */
  get isPiece(): boolean {
    return !(this.opens && this.closes);
  }

  /** @internal Whether each piece of a record has only a part of this field. It has all of the others. */
  isStreamed(path: FieldPath): boolean {
    return this.block.streamedField?.join(".") === path.join(".");
  }

  /** @internal */
  get arena(): Arena {
    this.view ??= { arena: new Arena() };
    return this.view.arena;
  }

  /** @internal Some fields as spans of the bytes that were read; nothing if the records must be built to find them. */
  spans(paths: readonly FieldPath[]): Column[] | undefined {
    return this.block.spans?.(this.stored(paths), this.rows, this.arena);
  }

  /** @internal As `spans`, but only if the records are objects that have no other fields. */
  tableSpans(paths: readonly FieldPath[]): Column[] | undefined {
    return this.block.tableSpans?.(paths, this.rows, this.arena);
  }

  /** @internal Some fields as columns. The empty path is the record itself. */
  columns(paths: readonly FieldPath[]): Column[] {
    const spans = this.spans(paths);
    if (spans) return spans;
    const records = this.values();
    return paths.map((path) =>
      Column.of(
        records.map((record) => getField(record, path)),
        this.arena,
      ),
    );
  }

  /** @internal The text that the records came with, if it is valid in this syntax. */
  sourceText(syntax: string): Column | undefined {
    return this.block.sourceText?.(syntax, this.rows, this.arena);
  }

  /** @internal For each record, 0 if none of its values can contain a literal; nothing if the records must be built. */
  mayContain(literal: Literal): Uint8Array | undefined {
    return this.block.mayContain?.(literal, this.rows, this.arena);
  }

  /** @internal What is known of a field without reading it. */
  rangeOf(path: FieldPath): ValueRange | undefined {
    return this.block.rangeOf?.(unaliased(path, this.aliases));
  }

  /** @internal The lines that may contain a literal, if the records are lines that can be searched as one text. */
  linesWith(literal: Literal): Batch<T> | undefined {
    const block = this.block.linesWith?.(literal, this.rows, this.arena);
    return block && new Batch(block, allRows(block.extent.count), true, true, this.view);
  }

  /** @internal The records as `{ ...record, name: value }` makes them, with a value for each record and name. */
  withFields(fields: ReadonlyMap<string, readonly unknown[]>): Batch<Fields> {
    const block = this.block.withFields?.(fields, this.rows, this.arena);
    if (block) return this.madeInto(block);
    const read = this.block.reader(this.rows, undefined, this.arena);
    const records = Array.from(this.rows, (_, index) => ({ ...read(index) }) as Fields);
    for (const [name, values] of fields)
      for (const [index, record] of records.entries()) setField(record, name, values[index]);
    return this.derive(records);
  }

  /** @internal Records that were made from these. The stage takes their columns from the same memory. */
  madeInto<U>(block: Block<U>, rows: Int32Array = allRows(this.length)): Batch<U> {
    return new Batch(block, rows, true, true, this.view && { arena: this.view.arena });
  }

  /** @internal New records that consist of these columns. */
  withColumns(fields: readonly NamedColumn[]): Batch<Fields> {
    return this.madeInto(new ColumnBlock(fields, this.block, this.lineage()));
  }

  /** @internal New text records, each made of fixed text and the cells of columns. */
  withText(parts: readonly (string | Column)[], opens = true, closes = true): Batch<string> {
    const { table, count, start, end } = concatenate(parts, "\n", this.length, this.arena);
    const extent = { table, count, start, end, from: this.lineage(), checked: true };
    return new Batch(
      new TextBlock(extent, this.block.streamedField !== undefined),
      allRows(this.length),
      opens,
      closes,
    );
  }

  /** @internal New values, one for each record, that keep those records' places. */
  derive<U>(values: readonly U[], kind?: RecordKind): Batch<U> {
    return this.madeInto(new ValueBlock(values, this.lineage(), kind), allRows(values.length));
  }

  /** @internal As `map`, for a function of the record's index. */
  *mapIndexes<U>(make: (index: number) => U, lineage: Lineage = this.lineage()): Results<U> {
    const values = new Array<U>(this.length);
    const block = new ValueBlock(values, lineage);
    for (const cursor = { index: 0, kept: 0 }; cursor.index < this.length; ) {
      const from = cursor.index;
      const bad = this.guard(cursor, () => makeEach(make, values, cursor));
      yield this.madeInto(block, allRows(cursor.index - (bad ? 1 : 0)).subarray(from));
      if (bad) yield bad;
    }
  }

  /** @internal The order in which a record's fields stood in the input, where that is known. */
  fieldOrder(index: number): readonly string[] | undefined {
    return this.block.fieldOrder?.(this.rows[index]);
  }

  /** @internal The same values, whose fields writers are to put in this order. */
  withFieldOrder(order: readonly string[]): Batch<T> {
    return new Batch(
      new ValueBlock(this.values(), { ...this.lineage(), fieldOrder: () => order }),
      allRows(this.length),
    );
  }

  /** @internal The records at the indexes that pass a test. */
  where(test: (index: number) => boolean): Batch<T> {
    const kept = new Int32Array(this.length);
    let count = 0;
    for (let index = 0; index < this.length; index++) if (test(index)) kept[count++] = this.rows[index];
    return this.withRows(kept.subarray(0, count));
  }

  /** @internal Splits the batch wherever a function of the index changes its value. It gives each part's first index. */
  *runs(kindAt: (index: number) => unknown): Generator<[run: Batch<T>, from: number]> {
    for (let from = 0, to = 1; from < this.length; to++) {
      if (to < this.length && kindAt(to) === kindAt(from)) continue;
      yield [this.slice(from, to), from];
      from = to;
    }
  }

  /** @internal Splits the batch around bad records. Their errors refer to `given`, if this batch was made from it. */
  *splitAt(faults: Faults, given: Batch<unknown> = this): Results<T> {
    let from = 0;
    for (const index of [...faults.keys()].sort((a, b) => a - b)) {
      yield this.slice(from, index);
      yield given.reject(index, faults.get(index));
      from = index + 1;
    }
    yield this.slice(from);
  }

  /** @internal The same records as a piece, or as a whole record. */
  asPiece(opens: boolean, closes: boolean): Batch<T> {
    return new Batch(this.block, this.rows, opens, closes, this.view);
  }

  /** @internal The same records for code that may change them while other code still needs them as they are. */
  isolated(): Batch<T> {
    const { block } = this;
    if (!(block instanceof ValueBlock)) return this;
    const copies = new Array<T>(block.values.length);
    for (const row of this.rows) copies[row] = deepCopy(block.values[row]);
    return new Batch(new ValueBlock(copies, block, block.kind, block.source), this.rows);
  }

  /**
   * @internal For code that may change records which the stage then passes on. Give the code the records of `tracked`.
   * Afterwards `withChanges` turns any of its rows into batches, in which a changed record is a value and any other
   * still has the text that was read.
   */
  trackChanges(): TrackedBatch<T> {
    const { block } = this;
    const hasOnlyValues = block instanceof ValueBlock && !block.source;
    if (hasOnlyValues || this.kind === "text") return { tracked: this, withChanges: (some) => [some] };
    const tracker = new ChangeTracker(block);
    const withChanges = ({ rows }: Batch<T>): Batch<T>[] => {
      const some = this.withRows(rows);
      const changed = Array.from(rows, (row) => tracker.changed(row));
      if (changed.every((record) => record === undefined)) return [some];
      return Array.from(
        some.runs((index) => changed[index] === undefined),
        ([run, from]) =>
          changed[from] === undefined ? run : run.derive(changed.slice(from, from + run.length) as T[]),
      );
    };
    return { tracked: new Batch(tracker, this.rows, this.opens, this.closes, this.view), withChanges };
  }

  /** @internal The lineage of a block that has one row for each record here. */
  lineage(): Lineage {
    return lineageOf(this.block, this.rows);
  }

  /** @internal */
  withRows(rows: Int32Array): Batch<T> {
    return new Batch(this.block, rows, this.opens, this.closes, this.view);
  }

  /** @internal The same records as another stage sees them. Without a view they are built whole. */
  viewedBy(view: BatchView | undefined): Batch<T> {
    return view === this.view ? this : new Batch(this.block, this.rows, this.opens, this.closes, view);
  }

  /** @internal A function that builds the record at an index, with at least the fields that the stage reads. */
  reader(): (index: number) => T {
    const { fields, aliases } = this.view ?? {};
    const read = this.block.reader(this.rows, fields && this.stored(fields), this.arena);
    return aliases ? (index) => withAliases(read(index), aliases) : read;
  }

  /** @internal The same records, built with some more fields than the plan names. */
  alsoReading(paths: readonly FieldPath[]): Batch<T> {
    const { view } = this;
    return view?.fields && paths.length > 0 ? this.viewedBy({ ...view, fields: [...view.fields, ...paths] }) : this;
  }

  /** @internal The columns that the stage names in another letter case. */
  get aliases(): Aliases | undefined {
    return this.view?.aliases;
  }

  /** @internal Whether the records' fixed fields include one that the stage names; nothing if their fields are not fixed. */
  hasColumn(path: FieldPath): boolean | undefined {
    const { fieldNames } = this;
    return fieldNames && hasColumn(fieldNames, unaliased(path, this.aliases));
  }

  private stored(paths: readonly FieldPath[]): readonly FieldPath[] {
    const { aliases } = this;
    return aliases ? paths.map((path) => unaliased(path, aliases)) : paths;
  }

  private guard(cursor: Cursor, loop: () => void): BadRecord | undefined {
    try {
      loop();
      return undefined;
    } catch (thrown) {
      return this.reject(cursor.index++, thrown);
    }
  }
}
