import { UsageError } from "../../core/errors/errors.js";
import type { Params } from "../../core/expression/expression.js";
import { startChain } from "../../core/runtime/chain.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import { Run } from "../../core/runtime/run.js";
import type { Invocation } from "../../core/stage/definition.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import { loadTarget } from "../../stages/user-code/call-target.js";
import type { Branch } from "../branching/branches.js";
import type { ConfigDocument } from "../config/document.js";
import { examine } from "../config/load.js";

/** Every problem of a pipeline file, in file order. It reads no data and opens no output, but it does load the user's modules. */
export async function problemsOf(document: ConfigDocument, params: Params): Promise<UsageError[]> {
  const { spec, entries } = await examine(document, { params });
  for (const invocation of (spec?.stages ?? []).flatMap(withInner)) {
    await tryStage(invocation, entries.params).catch((error) =>
      entries.note(entries.keyPathOf(invocation), error, invocation.definition.name),
    );
  }
  for (const sink of [
    spec?.sinks ?? [],
    (spec?.stages ?? [])
      .flatMap(withInner)
      .flatMap(branchesOf)
      .flatMap(({ output }) => output),
  ].flat()) {
    entries.at(entries.keyPathOf(sink), () => sink.definition.verify?.(sink.options));
  }
  return entries.sortedProblems();
}

/** The branches of `tee` or `route`. */
function branchesOf({ options }: Invocation): Branch[] {
  return [options.branches]
    .flat()
    .filter((branch): branch is Branch => isPlainObject(branch) && Array.isArray(branch.output));
}

/** The lists of stages that a stage holds as options, by the option's name. */
export function listsIn({ definition, options }: Invocation): [string, Invocation[]][] {
  const isList = (value: unknown): value is Invocation[] => Array.isArray(value);
  return Object.entries(options).flatMap(([key, value]) =>
    definition.options?.[key].role === "stages" && isList(value) ? [[key, value]] : [],
  );
}

function withInner(invocation: Invocation): Invocation[] {
  const inner = [
    ...listsIn(invocation).flatMap(([, invocations]) => invocations),
    ...branchesOf(invocation).flatMap(({ stages = [] }) => stages),
  ];
  return [invocation, ...inner.flatMap(withInner)];
}

/** Some options are refused only as their stage starts, so each is started, unless that could have side effects. */
async function tryStage(invocation: Invocation, params: Params): Promise<void> {
  const { definition, options } = invocation;
  for (const value of definition.loads ? Object.values(options) : []) {
    if (isObject(value) && typeof value.module === "string")
      await loadTarget({ module: value.module, name: String(value.name) });
  }
  if (definition.module || definition.hasOwnOutputs || definition.startsProgram) return;
  const run = new Run({ params });
  try {
    startChain([invocation], NOWHERE, run);
  } finally {
    run.abort(new UsageError("CHECKED", "it was only started"));
    await run.close();
  }
}
