import { UsageError } from "../../core/errors/errors.js";
import type { Params } from "../../core/expression/expression.js";
import { startChain } from "../../core/runtime/chain.js";
import { Run } from "../../core/runtime/run.js";
import type { Call } from "../../core/stage/definition.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import { loadTarget } from "../../stages/user-code/call-target.js";
import { type Branch, routeBefore } from "../branching/branches.js";
import type { ConfigDocument } from "../config/document.js";
import type { Entries } from "../config/entries.js";
import { examine } from "../config/load.js";

/** Every problem of a pipeline file, in order of place. It reads no data and opens no output, but it does load the user's modules. */
export async function problemsOf(document: ConfigDocument, params: Params): Promise<UsageError[]> {
  const { spec, entries } = await examine(document, { params });
  for (const call of (spec?.stages ?? []).flatMap(withInner)) {
    await tryStage(call, entries.params).catch((error) =>
      entries.note(entries.trailOf(call), error, call.definition.name),
    );
    for (const branch of branchesOf(call)) checkBranch(branch, call, entries);
  }
  for (const sink of [
    spec?.sinks ?? [],
    (spec?.stages ?? [])
      .flatMap(withInner)
      .flatMap(branchesOf)
      .flatMap(({ output }) => output),
  ].flat()) {
    entries.at(entries.trailOf(sink), () => sink.definition.verify?.(sink.options));
  }
  return entries.sortedProblems();
}

/** The branches of `tee` or `route`. */
export function branchesOf({ options }: Call): Branch[] {
  return [options.branches]
    .flat()
    .filter((branch): branch is Branch => isPlainObject(branch) && Array.isArray(branch.output));
}

/** The lists of stages that a stage holds as options, by the option's name. */
export function listsIn({ definition, options }: Call): [string, Call[]][] {
  const isList = (value: unknown): value is Call[] => Array.isArray(value);
  return Object.entries(options).flatMap(([key, value]) =>
    definition.options?.[key].role === "stages" && isList(value) ? [[key, value]] : [],
  );
}

function withInner(call: Call): Call[] {
  const inner = [
    ...listsIn(call).flatMap(([, calls]) => calls),
    ...branchesOf(call).flatMap(({ stages = [] }) => stages),
  ];
  return [call, ...inner.flatMap(withInner)];
}

/** Some options are refused only as their stage starts, so each is started, unless that could reach outside the process. */
async function tryStage(call: Call, params: Params): Promise<void> {
  const { definition, options } = call;
  for (const value of definition.loads ? Object.values(options) : []) {
    if (isObject(value) && typeof value.module === "string")
      await loadTarget({ module: value.module, name: String(value.name) });
  }
  if (definition.module || definition.drains || definition.reachesOut) return;
  const run = new Run({ params });
  try {
    startChain([call], { done: false, push: () => undefined, end: () => undefined }, run);
  } finally {
    run.abort(new UsageError("CHECKED", "it was only started"));
    await run.close();
  }
}

function checkBranch({ stages = [], output }: Branch, parent: Call, entries: Entries): void {
  const route = routeBefore(parent.options);
  if (!stages.every((call) => entries.at(entries.trailOf(call), () => route.through([call])))) return;
  for (const sink of output) entries.at(entries.trailOf(sink), () => route.branch().to(sink));
}
