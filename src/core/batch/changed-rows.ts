import type { Arena } from "../../kernels/arena.js";
import type { Column } from "../columns/column.js";
import type { Place } from "../errors/errors.js";
import type { Fields } from "../values/fields.js";
import type { Block } from "./block.js";

/**
 * Rows of a table, some of which a filter's code has changed in place. Later stages get the changed objects. As for any
 * record that a stage only keeps, a writer of the same format copies the text that was read.
 */
export class ChangedRows<T> implements Block<T> {
  readonly dialect: unknown;
  readonly fieldNames: readonly string[] | undefined;

  constructor(
    private readonly source: Block<T>,
    /** By row. */
    readonly values: readonly T[],
  ) {
    this.dialect = source.dialect;
    this.fieldNames = source.fieldNames;
  }

  record(row: number): T {
    return this.values[row];
  }

  reader(rows: Int32Array): (index: number) => T {
    return (index) => this.values[rows[index]];
  }

  sourceText(syntax: string, rows: Int32Array, arena: Arena): Column | undefined {
    return this.source.sourceText?.(syntax, rows, arena);
  }

  place(row: number): Place {
    return this.source.place(row);
  }

  original(row: number): Uint8Array | string | undefined {
    return this.source.original(row);
  }

  fieldOrder(row: number): readonly string[] | undefined {
    return this.source.fieldOrder?.(row);
  }

  withValues(values: readonly T[]): ChangedRows<T> {
    return new ChangedRows(this.source, values);
  }
}

/** Whether two rows have the same cells. */
export function areSameRows(a: unknown, b: unknown): boolean {
  const [ours, theirs] = [a as Fields, b as Fields];
  const keys = Object.keys(ours);
  return keys.length === Object.keys(theirs).length && keys.every((key) => Object.is(ours[key], theirs[key]));
}
