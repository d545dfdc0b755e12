import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { after, fanOut } from "../../core/runtime/consumer.js";
import { defineStage, invocationOf } from "../../core/stage/define-stage.js";
import { type Ending, ending } from "../../core/streams/stage.js";
import { stdoutSink } from "../../io/output/sinks.js";
import type { BranchPlan } from "../plan/chain-plan.js";
import type { BranchingStage } from "../plan/chain-planner.js";
import type { Branch } from "./branches.js";
import { type BranchOptions, branchesOption, planning, startBranch } from "./branches.js";
import { downstreamOf, plannedBranches } from "./nested.js";

/**
 * Sends every record to each branch and to the next stage; it may also end a pipeline. No output is replaced unless all branches succeed.
 *
 * @example
 * tee([{ stages: [grep("error")], output: "errors.log" }, { stages: [count()], output: toStdout() }])
 */
export const tee: <T>(branches: readonly BranchOptions[]) => Ending<T> = ending(
  defineStage({
    name: "tee",
    summary: "Send every record to several branches, and to the next stage",
    family: "Flow",
    sample: "- tee:\n    - { stages: [grep: error], output: errors.log }\n    - { stages: [count], output: total.txt }",
    argument: "branches",
    options: { branches: branchesOption(false) },
    takes: "any",
    gives: "same",
    scales: "ordered",
    needs: "position",
    traits: { hasOwnOutputs: true },
    specialise: ({ branches }): Partial<BranchingStage> => ({ planBranches: planning(withStdout(branches)) }),
    start({ branches }, context) {
      const planned = plannedBranches(context, planning(withStdout(branches)));
      const started = planned.map((branch) => isolating(startBranch(branch, context).head, branch));
      const all = fanOut([...started, downstreamOf(context)]);
      return {
        push: (batch) => after(all.push(batch), () => void (all.done && context.stop())),
        end: () => all.end(),
        // The stages within save their own states.
        save: () => undefined,
      };
    },
  }),
);

function withStdout(branches: readonly Branch[]): Branch[] {
  return branches.map((branch) =>
    branch.output.length > 0 ? branch : { ...branch, output: [invocationOf(stdoutSink)] },
  );
}

/** Gives a branch copies of the records, since its stages might change them. */
function isolating(consumer: BatchConsumer, { stages }: BranchPlan): BatchConsumer {
  if (stages.length === 0) return consumer;
  return {
    get done(): boolean {
      return consumer.done;
    },
    push: (batch) => consumer.push(batch.isolated()),
    end: () => consumer.end(),
  };
}
