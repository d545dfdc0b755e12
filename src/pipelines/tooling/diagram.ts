import { kebabCase } from "../../core/errors/names.js";
import type { Call, Description } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { isPlainObject } from "../../core/values/fields.js";
import { routeBefore } from "../branching/branches.js";
import { cutOf, isWorthSharing, trunkOf } from "../plan/parallel-split.js";
import type { Plan, Spec } from "../plan/plan.js";
import { branchesOf, listsIn } from "./check.js";

/** A source, stage or sink, and what hangs from it. */
export interface Box {
  readonly label: string;
  readonly notes: readonly string[];
  readonly branches: readonly Limb[];
}

export interface Limb {
  readonly label: string;
  readonly boxes: readonly Box[];
}

/** A plan as boxes in a row, with the planner's own choices marked. */
export function diagramOf(spec: Spec, plan: Plan): Box[] {
  const cut = cutOf(plan);
  const shared = isWorthSharing(cut) ? [...cut.prefix, cut.merging] : [];
  const boxOf = (call: Call, written: readonly Call[]): Box => {
    const isWritten = written.some(({ definition }) => definition === call.definition);
    const where = shared.includes(call) && (call === cut.merging ? "on threads, then merged" : "on threads");
    const notes = [!isWritten && "inferred", where, call.definition.holds && `holds ${call.definition.holds}`];
    const lists = listsIn(call).map(([label, calls]) => ({ label, boxes: calls.map((inner) => boxOf(inner, calls)) }));
    const branches = branchesOf(call).map(({ stages = [], output }, index) => {
      const route = routeBefore(call.options).through(stages);
      const given = [call.given.branches].flat()[index];
      const label = isPlainObject(given) && given.when ? `when ${given.when}` : `branch ${index + 1}`;
      const outputs = output.map((sink) => ({ sink, stages: route.branch().to(sink) }));
      return {
        label,
        boxes: ending(
          route.stages.map((inner) => boxOf(inner, stages)),
          outputs,
        ),
      };
    });
    return {
      label: labelOf(call),
      notes: notes.filter((note) => typeof note === "string"),
      branches: [...lists, ...branches],
    };
  };
  const ending = (boxes: Box[], outputs: readonly { sink: Call<SinkDefinition>; stages: readonly Call[] }[]): Box[] => {
    const rows = outputs.map(({ sink, stages }) => [...stages.map((call) => boxOf(call, [])), plain(sink)]);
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
  return ending([source, ...trunkOf({ ...plan, outputs: [] }).map((call) => boxOf(call, spec.stages))], plan.outputs);
}

function plain(call: Call<Description>): Box {
  return { label: labelOf(call), notes: [], branches: [] };
}

function labelOf({ definition: { name, argument, options = {} }, given }: Call<Description>): string {
  const words = Object.entries(given).flatMap(([key, value]) => {
    const isEmpty = value === undefined || (Array.isArray(value) && value.length === 0);
    if (isEmpty || typeof value === "function" || options[key]?.members || options[key]?.role === "stages") return [];
    const text = isPlainObject(value) ? JSON.stringify(value) : String(value);
    return key === argument ? text : `--${kebabCase(key)}${value === true ? "" : ` ${text}`}`;
  });
  return [name, ...words].join(" ").replace(/\s+/g, " ");
}
