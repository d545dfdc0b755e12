import { asMillraceError, DataError, describeValue, type Place } from "../errors/errors.js";
import { FieldAbsent, type FieldPath, isObject, missingField } from "../values/fields.js";
import { BadRecord } from "./bad-record.js";
import { allRows, type Block, type Lineage, MAX_BATCH_ROWS, NO_LINEAGE } from "./block.js";
import { ValueBlock } from "./value-block.js";

/** Batches, and between them each bad record in its turn, so that errors come in input order however input is cut. */
export type Results<T> = Iterable<Batch<T> | BadRecord>;

/** Puts each batch of some results through a further step. Bad records keep their turn. */
export function* eachBatch<T, U>(results: Results<T>, step: (batch: Batch<T>) => Results<U>): Results<U> {
  for (const item of results) {
    if (item instanceof BadRecord) yield item;
    else if (item.length > 0) yield* step(item);
  }
}

/** How far a loop over records has come. It is kept outside the loop so that it survives a throw. */
interface Cursor {
  index: number;
  kept: number;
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
    /** @internal The only fields that the stage at hand reads. */ readonly fields?: readonly FieldPath[],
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
    const read = this.block.reader(this.fields);
    const values = new Array<T>(this.length);
    for (let index = 0; index < values.length; index++) values[index] = read(this.rows[index]);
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

  /** Keeps the records that pass a test. Here and below, a record on which the function throws is a bad record. */
  *filter(test: (record: T) => unknown): Results<T> {
    const read = this.block.reader(this.fields);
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
    const read = this.block.reader(this.fields);
    const values = new Array<U>(this.length);
    const block = new ValueBlock(values, this.lineage());
    for (const cursor = { index: 0, kept: 0 }; cursor.index < this.length; ) {
      const from = cursor.index;
      const bad = this.guard(cursor, () => changeEach(this.rows, read, change, values, cursor));
      yield new Batch(block, allRows(cursor.index - (bad ? 1 : 0)).subarray(from));
      if (bad) yield bad;
    }
  }

  /** Makes any number of records of each. A long or endless iterable is passed on as it comes. */
  flatMap<U>(expand: (record: T) => Iterable<U>): Results<U>;
  flatMap(expand: (record: T) => unknown): Results<unknown>;
  *flatMap<U>(expand: (record: T) => Iterable<U>): Results<U> {
    const read = this.block.reader(this.fields);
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
      try {
        for (const value of iterable(expand(read(this.rows[index])))) {
          values.push(usable(value));
          rows.push(this.rows[index]);
          if (values.length < MAX_BATCH_ROWS) continue;
          yield flush();
          before = 0;
        }
      } catch (thrown) {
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
    return this.filter(keepNone) as Results<never>;
  }

  /** Marks a record as bad. Return or yield the result in the record's turn. */
  reject(index: number, thrown: unknown): BadRecord {
    const row = this.rows[index];
    const cause = thrown instanceof FieldAbsent ? missingField(this.block.record(row), thrown.path) : thrown;
    const error = asMillraceError(cause, "CODE_THREW").locate(this.block.place(row));
    if (!(error instanceof DataError)) throw error;
    return new BadRecord(error, this.block.original(row), () => this.block.record(row));
  }

  /** @internal New values, one for each record, that keep those records' places. */
  derive<U>(values: readonly U[]): Batch<U> {
    return new Batch(new ValueBlock(values, this.lineage()), allRows(values.length));
  }

  /** @internal The lineage of a block that has one row for each record here. */
  lineage(): Lineage {
    const { block, rows } = this;
    return { place: (index) => block.place(rows[index]), original: (index) => block.original(rows[index]) };
  }

  /** @internal */
  withRows(rows: Int32Array): Batch<T> {
    return new Batch(this.block, rows, this.opens, this.closes, this.fields);
  }

  /** @internal */
  withFields(fields: readonly FieldPath[] | undefined): Batch<T> {
    return fields === this.fields ? this : new Batch(this.block, this.rows, this.opens, this.closes, fields);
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

// The two hot loops stand apart from the generators, and from each other, so that V8 optimises each for its own callee.

function keepPassing<T>(
  rows: Int32Array,
  read: (row: number) => T,
  test: (record: T) => unknown,
  kept: Int32Array,
  cursor: Cursor,
): void {
  for (; cursor.index < rows.length; cursor.index++) {
    const row = rows[cursor.index];
    const verdict = test(read(row));
    if (verdict === true || (verdict && usable(verdict))) kept[cursor.kept++] = row;
  }
}

function changeEach<T, U>(
  rows: Int32Array,
  read: (row: number) => T,
  change: (record: T) => U,
  values: U[],
  cursor: Cursor,
): void {
  for (; cursor.index < rows.length; cursor.index++) values[cursor.index] = usable(change(read(rows[cursor.index])));
}

/** A value that the user's code gave, if it can be a record. */
export function usable<T>(value: T): T {
  if (value === undefined) {
    throw new DataError("NO_VALUE", "the result is undefined", {
      hint: "Check the field names. To drop records use filter; for an empty value give null.",
    });
  }
  if (typeof value === "object" && value instanceof Promise) {
    value.catch(() => {});
    throw new DataError("NO_VALUE", "the result is a promise", { hint: "This stage cannot wait: use map-async." });
  }
  return value;
}

function iterable<T>(value: Iterable<T>): Iterable<T> {
  if (isObject(usable(value)) && Symbol.iterator in value) return value;
  throw new DataError("NOT_A_LIST", `the result is ${describeValue(value)}, not a list`, {
    hint: "Give an array or other iterable; [] drops the record.",
  });
}
