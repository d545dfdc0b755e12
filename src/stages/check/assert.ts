import { BadRecord } from "../../core/batch/bad-record.js";
import { DataError } from "../../core/errors/errors.js";
import { mayChangeRecord } from "../../core/expression/changes.js";
import type { ExpressionOf, Params } from "../../core/expression/expression.js";
import { testedSchema } from "../../core/expression/result-type.js";
import { option, parseCondition } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";

interface AssertOptions {
  message?: string;
  fatal?: boolean;
}

/**
 * Passes on the records for which a function or expression is truthy. Any other is a bad record.
 *
 * @example
 * assert((r: Order) => r.total >= 0, { message: "the total is negative" })
 */
export const assert: {
  <T, Kept extends T>(test: (record: T, params: Params) => record is Kept, options?: AssertOptions): Stage<T, Kept>;
  <T>(test: ExpressionOf<T, unknown>, options?: AssertOptions): Stage<T, T>;
} = defineStage({
  name: "assert",
  summary: "Make a bad record of each one for which an expression is false",
  family: "Check",
  argument: "test",
  options: {
    test: { ...option.expression({ summary: "JavaScript over the record r", required: true }), parse: parseCondition },
    message: option.text({ summary: "The reason to give for such a record" }),
    fatal: option.flag({ summary: "Fail the run at such a record, even if bad records are skipped" }),
  },
  examples: [{ command: ["assert", "r.length > 2"], input: "one\nthree\n", output: "one\nthree\n" }],
  takes: "any",
  gives: "same",
  scales: "per-record",
  schema: (input, { test }) => testedSchema([test], input),
  uses: ({ test }) => test.fields(),
  start({ test, message = `${test.source} is not true`, fatal }, context) {
    const holds = test.bind(context.params);
    const check = (record: unknown): unknown => {
      const verdict = holds(record);
      if (!verdict) throw new DataError("ASSERTION_FAILED", message);
      return verdict;
    };
    const mayChange = mayChangeRecord(test.syntax);
    return new ExpressionWatch([test], context).step(function* (batch) {
      for (const result of mayChange ? batch.filter(check) : batch.filterReadOnly(check)) {
        if (fatal && result instanceof BadRecord) throw result.error;
        yield result;
      }
    });
  },
});
