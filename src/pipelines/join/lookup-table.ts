import type { Batch } from "../../core/batch/batch.js";
import { type Column, VALUE_TYPES } from "../../core/columns/column.js";
import { ColumnStore } from "../../core/columns/column-store.js";
import { KeyTable, MAX_TABLE_BYTES } from "../../core/columns/key-table.js";
import { compareCells } from "../../core/columns/keys.js";
import { packedCells, unpackedCells } from "../../core/columns/packed-cells.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { StageContext } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import { columnsOfAllFields } from "../../formats/writing/field-union.js";
import type { Arena } from "../../kernels/arena.js";
import type { JoinKeys } from "./join-keys.js";

/** Pairs of a record's index in its batch and the number of a row that matches it, or 0 for none. */
export interface Matches {
  readonly indexes: Int32Array;
  readonly rows: Int32Array;
}

/** The records of the other file of a join, by key. Its rows are numbered from 1, in the order of that file. */
export class LookupTable {
  private readonly keys: KeyTable;
  private readonly names = new Set<string>();
  private readonly stores = new Map<string, ColumnStore>();
  private readonly cellBytes: Arena;
  private storedBytes = 0;
  /** For each key its first and last row, and for each row the next with the same key. */
  private first: number[] = [];
  private last: number[] = [];
  private next = [0];
  /** For each key, whether `hasRepeatedRow` has examined it. */
  private examined = new Uint8Array(0);

  constructor(
    /** Without it, only the keys are kept. */
    readonly keepsFields: boolean,
    private readonly context: StageContext,
  ) {
    this.keys = new KeyTable(context.scratch);
    this.cellBytes = context.arena();
  }

  /** Whether it has used up its share of the memory setting. */
  get isFull(): boolean {
    const bytes = this.keys.bytes + this.storedBytes + 8 * (2 * this.first.length + this.next.length);
    return bytes > Math.min(this.context.memory / 2, MAX_TABLE_BYTES);
  }

  /** The fields that it adds to a record: all but the key's. */
  get fieldNames(): string[] {
    return [...this.stores.keys()];
  }

  /** Adds records, all of which have a key. */
  add(batch: Batch<unknown>, { keys, paths }: JoinKeys): void {
    const ids = this.keys.add(keys);
    if (!this.keepsFields) return;
    const firstRow = this.next.length;
    for (const id of ids) {
      const row = this.next.push(0) - 1;
      if (id < this.first.length) this.next[this.last[id]] = row;
      else this.first[id] = row;
      this.last[id] = row;
    }
    for (const [store, column] of this.addNames(batch, paths)) this.storedBytes += store.add(column, firstRow);
  }

  /** Notes the fields of records without storing them. It returns each field's store and its column in the batch. */
  addNames(batch: Batch<unknown>, keyPaths: readonly FieldPath[]): [ColumnStore, Column][] {
    if (!this.keepsFields) return [];
    const columns = columnsOfAllFields(this.names, batch);
    return [...this.names].flatMap((name, at) => {
      const store = this.storeOf(name, keyPaths);
      return store ? [[store, columns[at]]] : [];
    });
  }

  /** Notes the columns of a table, which may have no rows. */
  addHeader(names: readonly string[], keyPaths: readonly FieldPath[]): void {
    if (this.keepsFields) for (const name of names) this.storeOf(name, keyPaths);
  }

  /** For each key its id, or -1 if nothing matches it. */
  find(keys: Column, isMissing?: JoinKeys["isMissing"]): Int32Array {
    const ids = this.keys.find(keys);
    for (let index = 0; isMissing && index < ids.length; index++) if (isMissing(index)) ids[index] = -1;
    return ids;
  }

  firstKeys(most: number): string[] {
    const texts: string[] = [];
    for (const keys of this.keys.keys(this.context.arena())) {
      for (let index = 0; index < keys.length; index++) texts.push(keys.text(index));
      if (texts.length >= most) break;
    }
    return texts;
  }

  /** Whether any of some key ids has two rows that are the same in every field. Each key is examined once. */
  hasRepeatedRow(ids: Int32Array, arena: Arena): boolean {
    const { next, first, last } = this;
    if (next.length - 1 === first.length) return false;
    const columns = Array.from(this.stores.values(), (store) => store.all(arena));
    if (this.examined.length !== first.length) this.examined = new Uint8Array(first.length);
    for (const id of ids) {
      if (id < 0 || this.examined[id]) continue;
      this.examined[id] = 1;
      if (first[id] === last[id]) continue;
      const rows: number[] = [];
      for (let row = first[id]; row > 0; row = next[row]) rows.push(row);
      const compare = (a: number, b: number): number => compareRows(columns, a, b);
      if (rows.sort(compare).some((row, at) => at > 0 && compare(rows[at - 1], row) === 0)) return true;
    }
    return false;
  }

  /** The matches of some key ids, a batch at a time. */
  *matches(ids: Int32Array, keepsUnmatched: boolean): Generator<Matches> {
    const [indexes, rows] = [new Int32Array(MAX_BATCH_ROWS), new Int32Array(MAX_BATCH_ROWS)];
    const firsts = this.firstRows(ids);
    for (const cursor = { index: 0, row: firsts[0] }; cursor.index < ids.length; ) {
      const count = this.fill(firsts, cursor, keepsUnmatched, { indexes, rows });
      if (count > 0) yield { indexes: indexes.subarray(0, count), rows: rows.subarray(0, count) };
    }
  }

  /** A column for each field, with the cells of some rows. Row 0 has only nulls. */
  columns(rows: Int32Array, arena: Arena): Column[] {
    return Array.from(this.stores.values(), (store) => store.take(rows, arena));
  }

  /** As `columns`, as one cell for each row that `unpacked` can read, also after the table has been cleared. */
  packed(rows: Int32Array, arena: Arena): Column {
    const columns = Array.from(this.stores.values(), (store) => store.cellsAt(rows, arena));
    return packedCells(columns, rows.length, arena);
  }

  /** The address 0 gives only nulls. */
  unpacked(addresses: readonly number[], arena: Arena): Column[] {
    const columns = unpackedCells(addresses, this.stores.size, arena);
    return Array.from(this.stores.values(), (store, at) => store.restored(columns[at]));
  }

  /** Forgets the records, but not the names of their fields. */
  clear(): void {
    this.keys.clear();
    for (const store of this.stores.values()) store.clear();
    this.cellBytes.free();
    this.examined = new Uint8Array(0);
    [this.first, this.last, this.next, this.storedBytes] = [[], [], [0], 0];
  }

  /** The key's own fields have no store. */
  private storeOf(name: string, keyPaths: readonly FieldPath[]): ColumnStore | undefined {
    if (keyPaths.some((path) => path.join(".") === name)) return undefined;
    if (!this.stores.has(name)) this.stores.set(name, new ColumnStore(this.context.scratch(), this.cellBytes));
    return this.stores.get(name);
  }

  private firstRows(ids: Int32Array): Int32Array {
    // A table of only keys has no rows, so any number but 0 stands for a match.
    if (!this.keepsFields) return ids.map((id) => Number(id >= 0));
    const rows = new Int32Array(ids.length);
    for (let index = 0; index < ids.length; index++) rows[index] = ids[index] < 0 ? 0 : this.first[ids[index]];
    return rows;
  }

  private fill(
    firsts: Int32Array,
    cursor: { index: number; row: number },
    keepsUnmatched: boolean,
    { indexes, rows }: Matches,
  ): number {
    const hasRepeatedKeys = this.next.length - 1 > this.first.length;
    let { index, row } = cursor;
    let count = 0;
    while (index < firsts.length && count < rows.length) {
      indexes[count] = index;
      rows[count] = row;
      if (row > 0 || keepsUnmatched) count++;
      row = hasRepeatedKeys ? this.next[row] : 0;
      if (row === 0 && ++index < firsts.length) row = firsts[index];
    }
    Object.assign(cursor, { index, row });
    return count;
  }
}

function compareRows(columns: readonly Column[], a: number, b: number): number {
  for (const column of columns) {
    const order = compareCells(column, a, column, b) || (column.type(a) & VALUE_TYPES) - (column.type(b) & VALUE_TYPES);
    if (order !== 0) return order;
  }
  return 0;
}
