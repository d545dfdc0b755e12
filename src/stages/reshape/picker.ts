import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import { outermost, parseFieldList } from "../../core/options/field-list.js";
import type { StageContext } from "../../core/stage/definition.js";
import { FieldWatch } from "../../core/stage/field-watch.js";
import { needsFields } from "../../core/values/field-edit.js";
import type { FieldPath, Fields } from "../../core/values/fields.js";
import { getDotted, isObject, setField, setPath } from "../../core/values/fields.js";

/** The fields to keep. A record that has a field named as the whole list, commas and all, keeps that one instead. */
export interface Picked {
  readonly paths: readonly FieldPath[];
  readonly exact?: FieldPath;
}

export function parsePicked(given: unknown): Picked {
  return {
    paths: parseFieldList(given),
    exact: typeof given === "string" && given.includes(",") ? [given] : undefined,
  };
}

export class Picker {
  readonly watch: FieldWatch;
  /** The paths that lie within no other. The rest count only where a record has a key that spells them. */
  private readonly outer: readonly FieldPath[];

  constructor(
    private readonly picked: Picked,
    context: StageContext,
  ) {
    this.outer = outermost(picked.paths);
    this.watch = new FieldWatch(this.outer, context);
  }

  /** The picked fields as columns of the bytes that were read, if no record needs to be built. */
  byColumn(batch: Batch<unknown>): Batch<Fields> | undefined {
    const { paths, exact } = this.picked;
    const { fieldNames } = batch;
    if (batch.kind === "row" && fieldNames) {
      const isExact = exact && fieldNames.includes(exact[0]);
      const names = isExact ? exact : paths.map((path) => path.join("."));
      const columns = batch.spans(names.map((name) => [name]));
      if (!columns) return undefined;
      this.watch.see(this.outer.map((path) => columns[isExact ? 0 : paths.indexOf(path)]));
      return batch.withColumns(columns.map((column, at) => ({ path: [names[at]], column })));
    }
    const spelled = [
      ...paths.filter((path) => path.length > 1).map((path) => [path.join(".")]),
      ...(exact ? [exact] : []),
    ];
    const columns = batch.spans([...this.outer, ...spelled, ...(fieldNames ? [] : [[]])]);
    const records = fieldNames ? undefined : columns?.pop();
    if (!columns || records?.isObject === false || columns.slice(this.outer.length).some(({ isPresent }) => isPresent))
      return undefined;
    return batch.withColumns(
      this.watch.see(columns.slice(0, this.outer.length)).map((column, at) => ({ path: this.outer[at], column })),
    );
  }

  *byRecord(batch: Batch<unknown>): Results<Fields> {
    const order = this.picked.paths.flatMap((path) => [path.join("."), path[0]]);
    yield* eachBatch(
      batch.map((record) => this.pickFrom(record)),
      (picked) => [picked.withFieldOrder(order)],
    );
  }

  private pickFrom(record: unknown): Fields {
    if (!isObject(record)) throw needsFields(record);
    const { paths, exact } = this.picked;
    const result: Fields = {};
    if (exact && Object.hasOwn(record, exact[0])) {
      this.watch.load({ found: this.outer.map(() => true) });
      setField(result, exact[0], record[exact[0]]);
      return result;
    }
    for (let at = 0, outerAt = 0; at < paths.length; at++) {
      const path = paths[at];
      const value = path === this.outer[outerAt] ? this.watch.get(record, outerAt++) : getDotted(record, path);
      if (value === undefined) continue;
      if (path.length === 1) setField(result, path[0], value);
      else setPath(result, getDotted(record, path) === undefined ? path : [path.join(".")], value);
    }
    return result;
  }
}
