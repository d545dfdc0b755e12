import { IoError, UsageError } from "../../core/errors/errors.js";
import type { Note } from "../../core/notes/note.js";
import { startChain } from "../../core/runtime/chain.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import { Run } from "../../core/runtime/run.js";
import type { Invocation } from "../../core/stage/definition.js";
import { isObject } from "../../core/values/fields.js";
import { nameOf } from "../../io/input/input-file.js";
import { loadTarget } from "../../stages/user-code/call-target.js";
import { type BranchingPlan, branchesIn, type ChainPlan } from "../plan/chain-plan.js";
import type { Plan } from "../plan/plan.js";
import { notesOf } from "../plan/plan-notes.js";
import { rulesOf } from "../plan/refusals.js";
import { cannotSave } from "../plan/resume-rules.js";
import type { Rule } from "../plan/rule.js";
import { runSettingsOf } from "../run/controls.js";

/** What a run would say before it reads any data. */
export interface Trial {
  readonly problems: { readonly about: Rule["about"]; readonly error: UsageError }[];
  readonly notes: { readonly about?: Rule["about"]; readonly note: Note }[];
}

/** Applies the planner's rules, and starts each stage by itself. It reads no data and opens no output. */
export async function tryPlan(plan: Plan): Promise<Trial> {
  const trial: Trial = { problems: [], notes: notesOf(plan).map((note) => ({ note })) };
  const starts = stagesOf(plan).map((stage) => ({
    about: stage,
    check: () => tryStage(stage, plan, (note) => trial.notes.push({ about: stage, note })),
  }));
  for (const { about, check } of [...rulesOf(plan), ...starts]) {
    try {
      await check();
    } catch (error) {
      // A missing file or device is a fault of this machine, and the pipeline may be meant for another.
      if (error instanceof IoError) continue;
      if (!(error instanceof UsageError)) throw error;
      trial.problems.push({ about, error });
    }
  }
  return trial;
}

/** The lists of stages that a stage holds as options, by the option's name. */
export function listsIn({ definition, options }: Invocation): [string, Invocation[]][] {
  const isList = (value: unknown): value is Invocation[] => Array.isArray(value);
  return Object.entries(options).flatMap(([key, value]) =>
    definition.options?.[key].role === "stages" && isList(value) ? [[key, value]] : [],
  );
}

/** Every stage that can start without an open sink, with those within other stages. */
function stagesOf({ stages, outputs }: ChainPlan): Invocation[] {
  const writers = outputs.flatMap(({ sink, stages: own, fileStages = [] }) => [
    ...(sink.definition.stage?.(sink.options) ? own.slice(0, -1) : own),
    ...fileStages,
  ]);
  return [...stages, ...writers].flatMap((stage) => {
    const branches = branchesIn(stage.plan) ?? [];
    const unplanned = listsIn(stage).filter(([key]) => !branches.some(({ label }) => label === key));
    const inner = [...branches, ...unplanned.map(([, list]) => ({ stages: list, outputs: [] }))];
    return [stage, ...inner.flatMap(stagesOf)];
  });
}

/** Some options are refused only as their stage starts. A plugin's stage or a program is not started, since that could have effects. */
async function tryStage(stage: Invocation, plan: Plan, onNote: (note: Note) => void): Promise<void> {
  const { definition, options } = stage;
  for (const value of definition.dependencies?.loads ? Object.values(options) : []) {
    if (isObject(value) && typeof value.module === "string")
      await loadTarget({ module: value.module, name: String(value.name) });
  }
  const mustSave = plan.settings.checkpoint !== undefined;
  if (definition.dependencies?.startsProgram && mustSave) throw cannotSave(definition);
  if (definition.dependencies?.module || definition.dependencies?.startsProgram) return;
  const run = new Run(runSettingsOf(plan), onNote);
  run.input.files = (plan.files ?? []).map(nameOf);
  try {
    const [operator] = startChain([withoutInnerStages(stage)], NOWHERE, run).operators;
    if (mustSave && !operator.canResume) throw cannotSave(definition);
  } finally {
    run.abort(new UsageError("CHECKED", "it was only started"));
    await run.close();
  }
}

function withoutInnerStages(stage: Invocation): Invocation {
  const { definition, options } = stage;
  const own = Object.entries(options).filter(([key]) => definition.options?.[key].role !== "stages");
  const branches = branchesIn(stage.plan)?.map((branch) => ({ ...branch, stages: [], outputs: [] }));
  const plan: BranchingPlan = { ...stage.plan, branches };
  return { ...stage, options: Object.fromEntries(own), plan };
}
