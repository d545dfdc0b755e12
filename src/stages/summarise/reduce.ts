import { Batch } from "../../core/batch/batch.js";
import { usable } from "../../core/batch/record-loops.js";
import { NoAnswerError, UsageError } from "../../core/errors/errors.js";
import type { Expression, Params } from "../../core/expression/expression.js";
import { option, parseExpression } from "../../core/options/option.js";
import { plainDataSize } from "../../core/runtime/state.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import { heapBudget, heapRoom, outOfMemory } from "../../core/stage/memory.js";
import type { Stage } from "../../core/streams/stage.js";
import { UNKNOWN_ORIGINS } from "../../core/values/field-origin.js";
import { parseExactly } from "../../core/values/parse-json.js";

type Reducer<Acc, T> = (acc: Acc, record: T, params: Params) => Acc;

const code = option.expression({ summary: "JavaScript over acc, the result so far, and the record r", required: true });

/**
 * Folds all records into one. Without `initial`, the first record is where it starts.
 *
 * @example
 * records(fromFile("reads.fa"), parseFasta(), reduce((acc, r) => acc + r.sequence.length, { initial: 0 }))
 */
export const reduce: {
  <T, Acc>(step: string | Reducer<Acc, T>, options: { initial: Acc }): Stage<T, Acc>;
  <T>(step: string | Reducer<T, T>): Stage<T, T>;
} = defineStage({
  name: "reduce",
  summary: "Fold all records into one value",
  family: "Summarise",
  argument: "step",
  options: {
    step: option.custom<string | ((...args: never[]) => unknown), Expression>({
      ...code,
      parse: (given) => parseExpression(given, { hasAcc: true }),
    }),
    initial: option.custom<unknown, unknown>({
      summary: "The first acc: JSON, or else plain text",
      placeholder: "VALUE",
      schema: {},
      fromWord,
      parse: (given) => given,
    }),
  },
  examples: [{ command: ["reduce", "acc + Number(r)", "--initial", "0"], input: "1\n2\n3\n", output: "6\n" }],
  takes: "any",
  gives: "any",
  holds: "acc, as large as the expression makes it",
  scales: "ordered",
  traits: {
    origins: () => UNKNOWN_ORIGINS,
    waitsForEnd: true,
  },
  uses: ({ step, initial }) => (initial === undefined ? [[]] : step.fields()),
  start({ step, initial }, context) {
    const stepFor = step.bind(context.params);
    // The expression may change `acc` in place, and the same options may start another run.
    let acc = plainDataSize(initial) === undefined ? initial : structuredClone(initial);
    const fold = (record: unknown): void => {
      acc = acc === undefined ? record : usable(stepFor(record, acc));
    };
    const watch = new ExpressionWatch([step], context, initial);
    const { getHeapStatistics } = process.getBuiltinModule("node:v8");
    return {
      push(batch) {
        // The size of `acc` cannot be measured cheaply, so the heap's size is checked instead.
        const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
        if (used > Math.max(heapRoom() / 2, heapBudget(context)))
          throw outOfMemory("acc and the values in it", { ...context, memory: limit }, "Or use group, or sort.");
        watch.begin(batch);
        return batch.forEach(fold);
      },
      end() {
        watch.end();
        if (acc !== undefined) return Batch.of([acc]);
        throw new NoAnswerError("NO_SUCH_RECORD", "there are no records to reduce", {
          hint: "Say what the result is then with --initial.",
        });
      },
      save() {
        if (plainDataSize(acc) !== undefined) return { acc };
        throw new UsageError("CANNOT_RESUME", "acc is not plain data, and cannot be saved in a checkpoint");
      },
      load(state: { acc: unknown }) {
        acc = state.acc;
      },
    };
  },
});

function fromWord(word: string): unknown {
  try {
    JSON.parse(word);
    return parseExactly(word);
  } catch {
    return word;
  }
}
