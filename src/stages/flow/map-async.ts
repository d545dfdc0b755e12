import { usable } from "../../core/batch/record-loops.js";
import type { ExpressionOf } from "../../core/expression/expression.js";
import { originsOf } from "../../core/expression/origins.js";
import { resultSchema } from "../../core/expression/result-type.js";
import { option, parseExpression } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";
import { type Held, Holder } from "./held.js";
import { highlandStep } from "./highland-adapter.js";

interface Task extends Held {
  /** The record, and once its call has succeeded, the result. */
  value: unknown;
  failure?: { thrown: unknown };
}

/**
 * Makes a new record of each, several at a time, and keeps their order. A rejection is a bad record.
 *
 * @example
 * records(fromFile("urls.txt"), lines(), mapAsync(async (url) => (await fetch(url)).status, { concurrency: 4 }))
 */
export const mapAsync: <In, Out>(
  change: ExpressionOf<In, Out>,
  options?: { concurrency?: number },
) => Stage<In, Awaited<Out>> = defineStage({
  name: "map-async",
  summary: "Replace each record with the awaited value of an expression, several at a time",
  family: "Flow",
  argument: "change",
  options: {
    change: {
      ...option.expression({ summary: "JavaScript over the record r, which may use await", required: true }),
      parse: (given: unknown) => parseExpression(given, { isAsync: true }, "(await fetch(r)).status"),
    },
    concurrency: option.integer({ summary: "The most records in progress at once", min: 1, default: 8 }),
  },
  examples: [{ command: ["map-async", "(await Promise.resolve(r)).length"], input: "abc\nd\n", output: "3\n1\n" }],
  takes: "any",
  gives: "any",
  schema: (input, { change }) => resultSchema(change, input),
  traits: {
    origins: ({ change }) => originsOf(change, []),
    isOneToOne: true,
  },
  holds: "the records in flight",
  scales: "ordered",
  start({ change, concurrency }, context) {
    const holder = new Holder(context);
    const changed = change.bind(context.params);
    const perform = async (task: Task): Promise<void> => {
      try {
        task.value = usable(await changed(task.value));
      } catch (thrown) {
        task.failure = { thrown };
      }
    };
    const watch = new ExpressionWatch([change], context);
    const step = highlandStep<Task, Task>(context, {
      enter(batch) {
        watch.begin(batch);
        const values = batch.values();
        return holder.hold(batch).map(({ packed, index }) => ({ packed, index, value: values[index] }));
      },
      transform: (tasks, _) =>
        tasks
          .map((task) =>
            _<Task>((push) => {
              perform(task).then(() => {
                push(null, task);
                push(null, _.nil);
              });
            }),
          )
          .parallel(concurrency),
      *leave(done) {
        for (const [batch, tasks] of holder.byBatch(done)) {
          const changed = batch.derive(tasks.map(({ value }) => value));
          let from = 0;
          for (const [index, { failure }] of tasks.entries()) {
            if (!failure) continue;
            yield changed.slice(from, index);
            yield batch.reject(index, failure.thrown);
            from = index + 1;
          }
          yield changed.slice(from);
        }
      },
    });
    return {
      push: (batch) => step.push(batch),
      async end() {
        await context.emit(step.end?.());
        watch.end();
      },
      close: () => step.close?.(),
    };
  },
});
