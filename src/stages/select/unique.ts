import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import type { Column, Faults } from "../../core/columns/column.js";
import { absentIn, faultsIn } from "../../core/columns/column.js";
import { comparable, hasSpellings } from "../../core/columns/comparable.js";
import { identityKeys, recordKeys } from "../../core/columns/keys.js";
import { option } from "../../core/options/option.js";
import { type Schema, typeOfKey } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { isGuessedNumber, noteMergedSpellings, spellingWidths } from "../../core/stage/merged-spellings.js";
import type { FieldPath } from "../../core/values/fields.js";
import { fieldsBehind } from "../../core/values/fields.js";
import { AdjacentFilter, DistinctFilter } from "./distinct.js";

/**
 * Keeps the first of the records that are equal, or equal in one field. Beyond the run's `memory` it spills to disk.
 *
 * @example
 * records(fromFile("reads.fa"), parseFasta(), unique({ by: "sequence" }))
 */
export const unique = defineStage({
  name: "unique",
  summary: "Keep the first of each set of equal records",
  family: "Select",
  options: {
    by: option.field({ summary: "Compare only this field" }),
    adjacent: option.flag({ summary: "Compare each record only with the one before, which takes no memory" }),
  },
  examples: [
    { command: ["unique"], input: "b\na\nb\n", output: "b\na\n" },
    { command: ["unique", "--by", "k", "--from", "csv"], input: "k,n\nx,1\nx,2\n", output: "k,n\nx,1\n" },
  ],
  takes: "any",
  gives: "same",
  holds: "each distinct key, up to the memory setting, and spills the rest",
  scales: "ordered",
  traits: { namesFields: true },
  uses: ({ by = [] }) => fieldsBehind([by]),
  start({ by = [], adjacent }, context) {
    const distinct = adjacent ? new AdjacentFilter() : new DistinctFilter(context);
    let schema: Schema | undefined;
    const push = (batch: Batch<unknown>): Results<unknown> => {
      schema ??= context.inputSchema();
      const { keys, faults, column } = keysOf(batch, by, schema);
      if (faults.size > 0) return eachBatch(batch.splitAt(faults), push);
      const isGuessed = column && isGuessedNumber(by, typeOfKey(schema, by), context.run);
      const widths = isGuessed ? spellingWidths([column]) : undefined;
      return distinct.add(
        batch,
        keys,
        widths && { widths, onMerged: () => noteMergedSpellings([by.join(".")], context.run) },
      );
    };
    return { push, end: () => distinct.finish() };
  },
});

function keysOf(
  batch: Batch<unknown>,
  by: FieldPath,
  schema: Schema,
): { keys: Column; faults: Faults; column?: Column } {
  const type = typeOfKey(schema, by);
  const names = by.length === 0 && !hasSpellings(type) ? batch.fieldNames : undefined;
  const whole = names && recordKeys(names, batch.spans(names.map((name) => [name])) ?? []);
  if (whole) return { keys: whole, faults: whole.faults };
  const [column] = batch.columns([by]);
  const keys = identityKeys([comparable(column, type)]);
  return { keys, faults: faultsIn([absentIn(column, by), keys]), column };
}
