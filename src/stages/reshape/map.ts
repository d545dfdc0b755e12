import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { canBeCell } from "../../core/columns/cell-writer.js";
import type { ExpressionOf } from "../../core/expression/expression.js";
import { spreadsRecord } from "../../core/expression/likely-mistakes.js";
import { originsOf } from "../../core/expression/origins.js";
import { resultSchema } from "../../core/expression/result-type.js";
import type { Spread } from "../../core/expression/spread.js";
import { spreadIn } from "../../core/expression/spread.js";
import { outermost } from "../../core/options/field-list.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";
import type { Fields } from "../../core/values/fields.js";
import { isPlainObject } from "../../core/values/fields.js";

/**
 * Replaces each record with the result of an expression or function. A result of `undefined` is a bad record, not a dropped one.
 *
 * @example
 * records(fromFile("reads.fa"), parseFasta(), map((r) => ({ id: r.id, length: r.sequence.length })))
 */
export const map: <In, Out>(change: ExpressionOf<In, Out>) => Stage<In, Out> = defineStage({
  name: "map",
  summary: "Replace each record with the value of an expression",
  family: "Reshape",
  argument: "change",
  options: { change: option.expression({ summary: "JavaScript over the record r", required: true }) },
  examples: [
    { command: ["map", "r.toUpperCase()"], input: "né\n", output: "NÉ\n" },
    { command: ["map", "{ text: r, size: r.length }"], input: "ab\n", output: '{"text":"ab","size":2}\n' },
  ],
  takes: "any",
  gives: "any",
  scales: "per-record",
  uses: ({ change }) => change.fields(),
  traits: {
    origins: ({ change }) => originsOf(change, []),
    needsFields: ({ change }) => change.syntax !== undefined && spreadsRecord(change.syntax),
    isOneToOne: true,
  },
  schema: (input, { change }) => resultSchema(change, input),
  start({ change }, context) {
    const changed = change.bind(context.params);
    const spread = change.syntax && spreadIn(change.syntax);
    return new ExpressionWatch([change], context).step((batch) =>
      spread && canSetFields(batch, spread) ? setFields(batch, spread, changed) : batch.map(changed),
    );
  },
});

/** The code must see only primitives. Through an object it could change a field that is copied. */
function canSetFields(batch: Batch<unknown>, { fields }: Spread): boolean {
  const columns = batch.kind === "row" || batch.kind === undefined ? batch.spans(outermost(fields)) : undefined;
  return columns?.every((column) => !column.hasComposite) ?? false;
}

/** Calls the code with only the fields that it computes from, and copies the others without building them. */
function* setFields(
  batch: Batch<unknown>,
  { names, fields }: Spread,
  change: (record: unknown) => unknown,
): Results<unknown> {
  // V8 is ten times slower to add a field to a copy than to replace one.
  const changePadded = (record: unknown): unknown => {
    if (isPlainObject(record)) for (const name of names) if (!(name in record)) record[name] = undefined;
    return change(record);
  };
  let from = 0;
  for (const results of batch.viewedBy({ arena: batch.arena, fields }).map(changePadded)) {
    if (results instanceof BadRecord) {
      yield results;
      from++;
    } else if (results.length > 0) {
      // A table's cells keep their spelling only beside new values that can be cells too, so each kind gets its own batches.
      const isFlat = (record: Fields): boolean =>
        batch.kind !== "row" || names.every((name) => canBeCell(record[name]));
      const made = results.values() as Fields[];
      const areFlat = made.map(isFlat);
      for (const [run, start] of batch.slice(from, from + made.length).runs((index) => areFlat[index])) {
        const some = made.slice(start, start + run.length);
        yield run.withFields(new Map(names.map((name) => [name, some.map((record) => record[name])])));
      }
      from += made.length;
    }
  }
}
