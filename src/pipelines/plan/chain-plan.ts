import type { Invocation, StagePlan } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";

/** A sink, and the stages that it alone needs, such as its writer. */
export interface OutputPlan {
  readonly stages: readonly Invocation[];
  readonly sink: Invocation<SinkDefinition>;
  /** For stdout: whether all of its bytes are JSON, or some of its lines may be. A terminal shows that in colour. */
  readonly json?: "all" | "some-lines";
  /** For a sink of many files: the writer, which it starts once for each. */
  readonly fileStages?: readonly Invocation[];
}

/** A sequence of stages, and the outputs that all get their records. */
export interface ChainPlan {
  readonly stages: readonly Invocation[];
  readonly outputs: readonly OutputPlan[];
}

/** A chain within a stage such as `tee`. */
export interface BranchPlan extends ChainPlan {
  readonly label: string;
  /** Whether it gets that stage's input records. */
  readonly getsInput: boolean;
}

export interface BranchingPlan extends StagePlan {
  readonly branches?: readonly BranchPlan[];
}

export function branchesIn(plan: BranchingPlan | undefined): readonly BranchPlan[] | undefined {
  return plan?.branches;
}
