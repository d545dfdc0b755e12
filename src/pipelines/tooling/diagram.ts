import { kebabCase } from "../../core/errors/names.js";
import type { Description, Invocation } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { isPlainObject } from "../../core/values/fields.js";
import { routeBefore } from "../branching/branches.js";
import { isWorthParallelising, mainChainOf, parallelSplitOf } from "../plan/parallel-split.js";
import type { Plan, Spec } from "../plan/plan.js";
import { branchesOf, listsIn } from "./check.js";

/** A source, stage or sink, and what hangs from it. */
export interface Box {
  readonly label: string;
  readonly notes: readonly string[];
  readonly branches: readonly BranchDiagram[];
}

export interface BranchDiagram {
  readonly label: string;
  readonly boxes: readonly Box[];
}

/** A plan as boxes in a row, with the planner's own choices marked. */
export function diagramOf(spec: Spec, plan: Plan): Box[] {
  const split = parallelSplitOf(plan);
  const shared = isWorthParallelising(split) ? [...split.prefix, split.merging] : [];
  const boxOf = (invocation: Invocation, written: readonly Invocation[]): Box => {
    const isWritten = written.some(({ definition }) => definition === invocation.definition);
    const where =
      shared.includes(invocation) && (invocation === split.merging ? "on threads, then merged" : "on threads");
    const notes = [
      !isWritten && "inferred",
      where,
      invocation.definition.holds && `holds ${invocation.definition.holds}`,
    ];
    const lists = listsIn(invocation).map(([label, invocations]) => ({
      label,
      boxes: invocations.map((inner) => boxOf(inner, invocations)),
    }));
    const branches = branchesOf(invocation).map(({ stages = [], output }, index) => {
      const planner = routeBefore(invocation.options).through(stages);
      const given = [invocation.given.branches].flat()[index];
      const label = isPlainObject(given) && given.when ? `when ${given.when}` : `branch ${index + 1}`;
      const outputs = output.map((sink) => ({ sink, stages: planner.branch().to(sink) }));
      return {
        label,
        boxes: ending(
          planner.stages.map((inner) => boxOf(inner, stages)),
          outputs,
        ),
      };
    });
    return {
      label: labelOf(invocation),
      notes: notes.filter((note) => typeof note === "string"),
      branches: [...lists, ...branches],
    };
  };
  const ending = (
    boxes: Box[],
    outputs: readonly { sink: Invocation<SinkDefinition>; stages: readonly Invocation[] }[],
  ): Box[] => {
    const rows = outputs.map(({ sink, stages }) => [...stages.map((invocation) => boxOf(invocation, [])), plain(sink)]);
    if (rows.length <= 1) return [...boxes, ...rows.flat()];
    return [
      ...boxes,
      {
        label: "each output",
        notes: [],
        branches: rows.map((row, index) => ({ label: `output ${index + 1}`, boxes: row })),
      },
    ];
  };
  const source = { label: plan.sources.map(labelOf).join(", "), notes: [], branches: [] };
  return ending(
    [source, ...mainChainOf({ ...plan, outputs: [] }).map((invocation) => boxOf(invocation, spec.stages))],
    plan.outputs,
  );
}

function plain(invocation: Invocation<Description>): Box {
  return { label: labelOf(invocation), notes: [], branches: [] };
}

function labelOf({ definition: { name, argument, options = {} }, given }: Invocation<Description>): string {
  const words = Object.entries(given).flatMap(([key, value]) => {
    const isEmpty = value === undefined || (Array.isArray(value) && value.length === 0);
    if (isEmpty || typeof value === "function" || options[key]?.members || options[key]?.role === "stages") return [];
    const text = isPlainObject(value) ? JSON.stringify(value) : String(value);
    return key === argument ? text : `--${kebabCase(key)}${value === true ? "" : ` ${text}`}`;
  });
  return [name, ...words].join(" ").replace(/\s+/g, " ");
}
