import type { ExpressionOf } from "../../core/expression/expression.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";

/**
 * Makes a new record of each. A result of `undefined` is a bad record, not a dropped one.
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
  isOneToOne: true,
  start({ change }, context) {
    const changed = change.bind(context.params);
    return new ExpressionWatch([change], context).step((batch) => batch.map(changed));
  },
});
