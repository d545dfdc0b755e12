import type { ExpressionOf } from "../../core/expression/expression.js";
import { elementSchema } from "../../core/expression/result-type.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";
import { UNKNOWN_ORIGINS } from "../../core/values/field-origin.js";

/**
 * Makes any number of records of each, from an array or other iterable.
 *
 * @example
 * records(fromFile("book.txt"), lines(), flatMap((line) => line.split(" ")))
 */
export const flatMap: <In, Out>(expand: ExpressionOf<In, Iterable<Out>>) => Stage<In, Out> = defineStage({
  name: "flat-map",
  summary: "Replace each record with the elements of a list",
  family: "Reshape",
  argument: "expand",
  options: { expand: option.expression({ summary: "JavaScript over the record r that gives a list", required: true }) },
  examples: [{ command: ["flat-map", "r.split(' ')"], input: "a b\nc\n", output: "a\nb\nc\n" }],
  takes: "any",
  gives: "any",
  traits: {
    origins: () => UNKNOWN_ORIGINS,
  },
  scales: "per-record",
  schema: (input, { expand }) => elementSchema(expand, input),
  uses: ({ expand }) => expand.fields(),
  start({ expand }, context) {
    const expanded = expand.bind(context.params);
    return new ExpressionWatch([expand], context).step((batch) => batch.flatMap(expanded));
  },
});
