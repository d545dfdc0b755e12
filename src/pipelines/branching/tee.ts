import { after, fanOut } from "../../core/runtime/consumer.js";
import { defineStage, invocationOf } from "../../core/stage/define-stage.js";
import { type Ending, ending } from "../../core/streams/stage.js";
import { stdoutSink } from "../../io/output/sinks.js";
import { type BranchOptions, branchesOption, startBranch } from "./branches.js";
import { downstreamOf } from "./nested.js";

/**
 * Sends every record down each branch, and then on; it may also end a pipeline. No output is replaced unless all branches succeed.
 *
 * @example
 * tee([{ stages: [grep("error")], output: "errors.log" }, { stages: [count()], output: toStdout() }])
 */
export const tee: <T>(branches: readonly BranchOptions[]) => Ending<T> = ending(
  defineStage({
    name: "tee",
    summary: "Send every record down several branches, and on",
    family: "Flow",
    sample: "- tee:\n    - { stages: [grep: error], output: errors.log }\n    - { stages: [count], output: total.txt }",
    argument: "branches",
    options: { branches: branchesOption(false) },
    takes: "any",
    gives: "same",
    scales: "ordered",
    needs: "position",
    hasOwnOutputs: true,
    start(options, context) {
      const branches = options.branches.map((branch) =>
        startBranch(
          branch.output.length > 0 ? branch : { ...branch, output: [invocationOf(stdoutSink)] },
          options,
          context,
        ),
      );
      const all = fanOut([...branches, downstreamOf(context)]);
      return {
        push: (batch) => after(all.push(batch), () => void (all.done && context.stop())),
        end: () => all.end(),
        // The stages within save their own states.
        save: () => undefined,
      };
    },
  }),
);
