import { mayChangeRecord } from "../../core/expression/changes.js";
import type { ExpressionOf, Params } from "../../core/expression/expression.js";
import { rangeTest } from "../../core/expression/range-test.js";
import { testedSchema } from "../../core/expression/result-type.js";
import { option, parseCondition } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";

/**
 * Keeps the records for which a function or expression is truthy.
 *
 * @example
 * records(fromFile("reads.fa"), parseFasta(), filter((r) => r.sequence.length >= 100))
 */
export const filter: {
  <T, Kept extends T>(test: (record: T, params: Params) => record is Kept): Stage<T, Kept>;
  <T>(test: ExpressionOf<T, unknown>): Stage<T, T>;
} = defineStage({
  name: "filter",
  summary: "Keep the records for which an expression is true",
  family: "Select",
  argument: "test",
  options: {
    test: { ...option.expression({ summary: "JavaScript over the record r", required: true }), parse: parseCondition },
  },
  examples: [{ command: ["filter", "r.length > 3"], input: "one\nthree\n", output: "three\n" }],
  takes: "any",
  gives: "same",
  scales: "per-record",
  schema: (input, { test }) => testedSchema([test], input),
  uses: ({ test }) => test.fields(),
  start({ test }, context) {
    const passes = test.bind(context.params);
    const mayChange = mayChangeRecord(test.syntax);
    const rulesOut = rangeTest(test, context.params);
    return new ExpressionWatch([test], context).step((batch) => {
      // A Parquet file's statistics may show that no record passes, and its columns are then never decoded.
      if (rulesOut((path) => batch.rangeOf(path))) return undefined;
      return mayChange ? batch.filter(passes) : batch.filterReadOnly(passes);
    });
  },
});
