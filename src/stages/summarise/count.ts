import { Batch } from "../../core/batch/batch.js";
import { checkState, isCount } from "../../core/runtime/state.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";

/**
 * Gives one record: how many there were.
 *
 * @example
 * for await (const total of records(fromFile("app.log"), lines(), count())) console.log(total);
 */
export const count: () => Stage<unknown, number> = defineStage({
  name: "count",
  summary: "Count the records",
  family: "Summarise",
  examples: [{ command: ["count"], input: "a\n\nno line end", output: "3\n" }],
  takes: "any",
  gives: "any",
  scales: "mergeable",
  needs: "position",
  start() {
    let total = 0;
    const add = (more: number): void => {
      total += more;
    };
    const load = (count: number): void => {
      checkState(isCount(count));
      add(count);
    };
    return { push: (batch) => add(batch.completed), end: () => Batch.of([total]), save: () => total, load };
  },
});
