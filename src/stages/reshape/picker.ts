import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import { outermost } from "../../core/options/field-list.js";
import { needsFields } from "../../core/values/field-edit.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { getDotted, getField, isObject, setField, setPath } from "../../core/values/fields.js";

/** Keeps some fields of each record. */
export class Picker {
  /** The paths that lie within no other. The rest count only where a record has a key that spells them. */
  readonly outer: readonly FieldPath[];

  constructor(private readonly paths: readonly FieldPath[]) {
    this.outer = outermost(paths);
  }

  /** The picked fields as columns of the bytes that were read, if no record needs to be built. */
  byColumn(batch: Batch<unknown>): Batch<Fields> | undefined {
    const { paths } = this;
    const { fieldNames } = batch;
    if (batch.kind === "row" && fieldNames) {
      const names = paths.map((path) => [path.join(".")]);
      const columns = batch.spans(names);
      return columns && batch.withColumns(columns.map((column, at) => ({ path: names[at], column })));
    }
    const spelled = paths.filter((path) => path.length > 1).map((path) => [path.join(".")]);
    const columns = batch.spans([...this.outer, ...spelled, ...(fieldNames ? [] : [[]])]);
    const records = fieldNames ? undefined : columns?.pop();
    if (!columns || records?.isObject === false || columns.slice(this.outer.length).some(({ isPresent }) => isPresent))
      return undefined;
    return batch.withColumns(
      columns.slice(0, this.outer.length).map((column, at) => ({ path: this.outer[at], column })),
    );
  }

  *byRecord(batch: Batch<unknown>): Results<Fields> {
    const order = this.paths.flatMap((path) => [path.join("."), path[0]]);
    yield* eachBatch(
      batch.map((record) => this.pickFrom(record)),
      (picked) => [picked.withFieldOrder(order)],
    );
  }

  private pickFrom(record: unknown): Fields {
    if (!isObject(record)) throw needsFields(record);
    const { paths } = this;
    const result: Fields = {};
    for (let at = 0, outerAt = 0; at < paths.length; at++) {
      const path = paths[at];
      const isOuter = path === this.outer[outerAt];
      if (isOuter) outerAt++;
      const value = isOuter ? getField(record, path) : getDotted(record, path);
      if (value === undefined) continue;
      if (path.length === 1) setField(result, path[0], value);
      else setPath(result, getDotted(record, path) === undefined ? path : [path.join(".")], value);
    }
    return result;
  }
}
