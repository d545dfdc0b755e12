import { definitionOf } from "../core/define-stage.js";
import type { StageDefinition } from "../core/definition.js";
import { UsageError } from "../core/errors.js";
import { isObject } from "../core/fields.js";
import { loadModule } from "../io/modules.js";

/** The stages that a module exports, alone or in a list, each marked with where it came from. */
export async function stagesIn(module: string): Promise<StageDefinition[]> {
  const exported = Object.values(await loadModule(module));
  const all = new Set(exported.flatMap((value) => (isObject(value) ? Object.values(value) : [value])));
  const stages = [...all]
    .flatMap((value) => definitionOf(value) ?? [])
    .map((definition) => ({ ...definition, module }));
  if (stages.length > 0) return stages;
  throw new UsageError("BAD_PLUGIN", `${module} exports no stage`, { hint: "Export what defineStage returns." });
}
