import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch } from "../../core/batch/batch.js";
import { usable } from "../../core/batch/record-loops.js";
import { mayChangeRecord } from "../../core/expression/changes.js";
import { testedSchema } from "../../core/expression/result-type.js";
import { type BatchConsumer, fanOut } from "../../core/runtime/consumer.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { ExpressionWatch, type ExpressionWatchState } from "../../core/stage/expression-watch.js";
import type { Stage } from "../../core/streams/stage.js";
import type { BranchingStage } from "../plan/chain-planner.js";
import { branchesOption, planning, type RouteOptions, startBranch } from "./branches.js";
import { downstreamOf, plannedBranches, rejoinedSchema } from "./nested.js";

/**
 * Sends each record to the first branch whose condition holds. What a branch with no output gives, and each record
 * that no branch takes, is passed to the next stage in input order.
 *
 * @example
 * route([{ when: (r) => r.status >= 500, output: "failed.ndjson" }, { stages: [pick("id")] }])
 */
export const route: <In, Out = In>(branches: readonly RouteOptions<In>[]) => Stage<In, Out> = defineStage({
  name: "route",
  summary: "Send each record to the first branch whose condition holds",
  family: "Flow",
  sample: "- route:\n    - { when: r.status >= 500, output: failed.ndjson }\n    - { stages: [pick: id] }",
  argument: "branches",
  options: { branches: branchesOption(true) },
  takes: "any",
  gives: "any",
  scales: "ordered",
  traits: { hasOwnOutputs: true },
  uses: ({ branches }) => branches.flatMap(({ when }) => when?.fields() ?? []),
  specialise({ branches }): Partial<BranchingStage> {
    const rejoining = branches.flatMap(({ stages = [], output }) => (output.length > 0 ? [] : stages));
    const gives = rejoining.every(({ definition }) => definition.gives === "same") ? "same" : "any";
    return { gives, planBranches: planning(branches) };
  },
  start(options, context) {
    const onward = downstreamOf(context);
    const planned = plannedBranches(context, planning(options.branches));
    const chains = planned.map((branch) => startBranch(branch, context, onward));
    const consumers = [...chains.map(({ head }) => head), onward];
    const tests = options.branches.map(({ when }) => when?.bind(context.params) ?? (() => true));
    const rejoins = [...options.branches.map(({ output }) => output.length === 0), true];
    const all = fanOut(consumers);
    const holds = (verdict: unknown): unknown => verdict && usable(verdict);
    const choose = (record: unknown): number =>
      (tests.findIndex((test) => holds(test(record))) + 1 || consumers.length) - 1;
    const conditions = options.branches.flatMap(({ when }) => when ?? []);
    const mayChange = conditions.some(({ syntax }) => mayChangeRecord(syntax));
    const watch = new ExpressionWatch(conditions, context);
    return {
      schema(given) {
        const input = testedSchema(conditions, given);
        const changing = planned.map(
          ({ stages }, at) => rejoins[at] && stages.some(({ definition }) => definition.gives !== "same"),
        );
        if (!changing.includes(true)) return input;
        const unmatched = options.branches.every(({ when }) => when) ? [input] : [];
        return rejoinedSchema(
          [...chains.filter((_, at) => rejoins[at]).map((chain) => chain.outputSchema()), ...unmatched],
          input,
        );
      },
      async push(batch) {
        watch.begin(batch);
        const changes = mayChange ? batch.trackChanges() : undefined;
        let from = 0;
        for (const choices of (changes?.tracked ?? batch).map(choose)) {
          if (choices instanceof BadRecord) {
            await (context.isDone() ? context.run.badRecords.handle(choices) : context.emit(choices));
            from++;
            continue;
          }
          const [chosen, first] = [batch.slice(from, from + choices.length), from];
          for (const some of changes?.withChanges(chosen) ?? [chosen]) {
            await distribute(
              some,
              choices.slice(from - first, from - first + some.length).values(),
              consumers,
              rejoins,
            );
            from += some.length;
          }
        }
        if (all.done) context.stop();
      },
      end() {
        watch.end();
        return all.end();
      },
      // The stages within save their own states.
      save: () => watch.save(),
      load: (state: ExpressionWatchState) => watch.load(state),
    };
  },
});

/** A branch with its own output gets all of its records at once; those that rejoin the main chain get theirs in runs, to keep the input order. */
async function distribute(
  batch: Batch<unknown>,
  choices: readonly number[],
  consumers: readonly BatchConsumer[],
  rejoins: readonly boolean[],
): Promise<void> {
  const apart = consumers.map((_, choice) => ({ choice, rows: [] as number[] }));
  const inTurn: typeof apart = [];
  for (const [index, choice] of choices.entries()) {
    if (rejoins[choice] && inTurn.at(-1)?.choice !== choice) inTurn.push({ choice, rows: [] });
    (rejoins[choice] ? inTurn[inTurn.length - 1] : apart[choice]).rows.push(batch.rows[index]);
  }
  for (const { choice, rows } of [...apart, ...inTurn]) {
    if (rows.length > 0 && !consumers[choice].done)
      await consumers[choice].push(batch.withRows(Int32Array.from(rows)).viewedBy(undefined));
  }
}
