import { counted, kebabCase } from "../../core/errors/names.js";
import { isUrl } from "../../core/options/urls.js";
import type { Description, Invocation } from "../../core/stage/definition.js";
import { isPlainObject } from "../../core/values/fields.js";
import type { ChainPlan } from "../plan/chain-plan.js";
import { branchesIn } from "../plan/chain-plan.js";
import { isWorthParallelising } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { dependsOnContent } from "../plan/recognise.js";
import { listsIn } from "./trial.js";

/** A source, stage or sink, with its branches. */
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
export function diagramOf(plan: Plan): Box[] {
  const { split } = plan;
  const shared = isWorthParallelising(split) ? [...split.prefix, split.merging] : [];
  const boxOf = (invocation: Invocation): Box => {
    const { definition, plan: own } = invocation;
    const notes = [
      own?.isInferred && "inferred",
      own?.isGuess &&
        dependsOnContent(plan) &&
        `unless the ${plan.files?.some(isUrl) ? "reply" : "content"} shows another format`,
      shared.includes(invocation) && (invocation === split.merging ? "on threads, then merged" : "on threads"),
      own?.limit === undefined
        ? definition.holds && `holds ${definition.holds}`
        : `holds ${counted(own.limit, "record")}`,
    ];
    const planned = (branchesIn(own) ?? []).map((branch) => ({ label: branch.label, boxes: rowOf(branch) }));
    const others = listsIn(invocation)
      .filter(([label]) => planned.every((branch) => branch.label !== label))
      .map(([label, stages]) => ({ label, boxes: stages.map(boxOf) }));
    return {
      label: labelOf(invocation),
      notes: notes.filter((note) => typeof note === "string"),
      branches: [...planned, ...others],
    };
  };
  const rowOf = ({ stages, outputs }: ChainPlan): Box[] => {
    const rows = outputs.map(({ stages: own, sink, fileStages }) => [
      ...own.map(boxOf),
      { ...plain(sink), branches: fileStages ? [{ label: "each file", boxes: fileStages.map(boxOf) }] : [] },
    ]);
    const branches = rows.map((boxes, index) => ({ label: `output ${index + 1}`, boxes }));
    return [...stages.map(boxOf), ...(rows.length > 1 ? [{ label: "each output", notes: [], branches }] : rows.flat())];
  };
  return [{ label: plan.sources.map(labelOf).join(", "), notes: [], branches: [] }, ...rowOf(plan)];
}

function plain(invocation: Invocation<Description>): Box {
  return { label: labelOf(invocation), notes: [], branches: [] };
}

function labelOf({ definition: { name, argument, options = {} }, given }: Invocation<Description>): string {
  const words = Object.entries(given).flatMap(([key, value]) => {
    const isEmpty = value === undefined || (Array.isArray(value) && value.length === 0);
    if (isEmpty || typeof value === "function" || options[key]?.members || options[key]?.role === "stages") return [];
    const shown = options[key]?.shown ?? String;
    const text = isPlainObject(value)
      ? JSON.stringify(value)
      : Array.isArray(value)
        ? value.map(shown).join()
        : shown(value);
    return key === argument ? text : `--${kebabCase(key)}${value === true ? "" : ` ${text}`}`;
  });
  return [name, ...words].join(" ").replace(/\s+/g, " ");
}
