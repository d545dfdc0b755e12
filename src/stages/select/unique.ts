import type { Batch, Results } from "../../core/batch/batch.js";
import { eachBatch } from "../../core/batch/batch.js";
import type { Column, Faults } from "../../core/columns/column.js";
import { absentIn, faultsIn } from "../../core/columns/column.js";
import { identityKeys, recordKeys } from "../../core/columns/keys.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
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
    const push = (batch: Batch<unknown>): Results<unknown> => {
      const { keys, faults } = keysOf(batch, by);
      return faults.size > 0 ? eachBatch(batch.splitAt(faults), push) : distinct.add(batch, keys);
    };
    return { push, end: () => distinct.finish() };
  },
});

function keysOf(batch: Batch<unknown>, by: FieldPath): { keys: Column; faults: Faults } {
  const names = by.length === 0 ? batch.fieldNames : undefined;
  const whole = names && recordKeys(names, batch.spans(names.map((name) => [name])) ?? []);
  if (whole) return { keys: whole, faults: whole.faults };
  const [column] = batch.columns([by]);
  const keys = identityKeys([column]);
  return { keys, faults: faultsIn([absentIn(column, by), keys]) };
}
