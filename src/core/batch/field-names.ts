import type { Column } from "../columns/column.js";
import type { FieldPath } from "../values/fields.js";
import { isObject } from "../values/fields.js";
import { hasIntegerKey } from "../values/stringify.js";
import type { Batch } from "./batch.js";

/** Collects the names of the top-level fields of all records, in order of first appearance. */
export class FieldNames {
  private readonly names = new Set<string>();

  get all(): string[] {
    return [...this.names];
  }

  add(names: Iterable<string>): void {
    for (const name of names) this.names.add(name);
  }

  /** Adds the names in a batch of objects, and gives a column for each name so far. */
  columnsOf(batch: Batch<unknown>): Column[] {
    const paths = (): FieldPath[] => this.all.map((name) => [name]);
    this.add(batch.fieldNames ?? []);
    const known = this.names.size > 0 ? batch.tableSpans(paths()) : undefined;
    if (known) return known;
    const whole = batch.viewedBy({ arena: batch.arena });
    for (const [index, record] of whole.values().entries()) {
      if (!isObject(record)) continue;
      const keys = Object.keys(record);
      this.add(hasIntegerKey(record) ? (batch.fieldOrder(index)?.filter((key) => keys.includes(key)) ?? []) : []);
      this.add(keys);
    }
    return whole.columns(paths());
  }
}
