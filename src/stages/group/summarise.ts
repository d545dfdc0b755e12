import { parseNames } from "../../core/options/field-list.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { fieldsBehind } from "../../core/values/fields.js";
import type { SummariseFunction } from "../record-types.js";
import { measuredFields, measureOptions } from "./measures.js";
import { resultSchema } from "./result-schema.js";
import { startGrouping, windowOptions, windowTraits } from "./window-options.js";

/**
 * Gives one record for all of the input: a `count`, and any measures.
 *
 * @example
 * records(fromFile("events.ndjson"), parseNdjson(), summarise({ quantile: "ms:0.95" })) // { count, ms_p95 }
 */
export const summarise: SummariseFunction = defineStage({
  name: "summarise",
  summary: "Count all records, and measure their fields",
  family: "Summarise",
  options: { ...measureOptions, ...windowOptions },
  examples: [
    {
      command: ["summarise", "--mean", "n", "--quantile", "n:0.75", "--distinct", "k", "--from", "csv"],
      input: "k,n\na,1\nb,2\na,6\n",
      output: '{"count":3,"n_mean":3,"n_p75":4,"k_distinct":2}\n',
    },
  ],
  takes: "any",
  gives: "any",
  holds: "the values for quantiles and distinct counts, up to the memory setting, and spills the rest",
  scales: "mergeable",
  specialise: (options) => windowTraits(options),
  traits: { namesFields: true },
  uses: ({ time, ...measures }) => fieldsBehind([...(time ? [time] : []), ...measuredFields(measures)]),
  schema: (input, options) => resultSchema(input, parseNames([]), options, options.window !== undefined),
  start: (options, context) => startGrouping(parseNames([]), options, context),
});
