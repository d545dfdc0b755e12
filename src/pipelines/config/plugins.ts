import { UsageError } from "../../core/errors/errors.js";
import { definitionOf } from "../../core/stage/define-stage.js";
import type { StageDefinition } from "../../core/stage/definition.js";
import { isObject } from "../../core/values/fields.js";
import { loadModule, otherCopyBeside } from "../../io/process/modules.js";

/** The stages that a module exports, alone or in a list, each marked with where it came from. */
export async function stagesIn(module: string): Promise<StageDefinition[]> {
  // The module, its exports, and two levels more: a CommonJS module's exports may be members of its default one.
  const all = new Set(within(await loadModule(module), 3));
  const stages = [...all]
    .flatMap((value) => definitionOf(value) ?? [])
    .map((definition) => ({ ...definition, module }));
  if (stages.length > 0) return stages;
  const other = otherCopyBeside(module);
  const hint = other
    ? `If it makes them with the Millrace in ${other}, run that one, as with npx millrace.`
    : "Export what defineStage returns.";
  throw new UsageError("BAD_PLUGIN", `${module} exports no stage`, { hint });
}

function within(value: unknown, depth: number): unknown[] {
  const isList = Array.isArray(value) || (isObject(value) && !ArrayBuffer.isView(value));
  return isList && depth > 0 ? Object.values(value).flatMap((member) => within(member, depth - 1)) : [value];
}
