import { UsageError } from "../../core/errors/errors.js";
import type { Fields } from "../../core/values/fields.js";
import { readDocument } from "../../pipelines/config/document.js";
import { loadSpec } from "../../pipelines/config/load.js";
import type { Spec } from "../../pipelines/plan/plan.js";
import { filesAsSources } from "../args/chain.js";
import { flagName, paramOption } from "../args/flags.js";
import { type RunFlags, readRunFlags } from "../launch.js";

// Code shared by the commands that take a pipeline file.

export const param = paramOption("Set one of the file's parameters");

export function pipelinePath([path]: readonly string[]): string {
  if (path !== undefined) return path;
  throw new UsageError("BAD_COMMAND", "a pipeline file is needed", { hint: "As in: millrace run p.yaml" });
}

/** Loads the pipeline file in the first operand. The other operands and the flags override its input and settings. */
export async function loadOperands(
  operands: readonly string[],
  params: Fields,
  typed: Fields,
): Promise<{ spec: Spec; flags: RunFlags }> {
  const flags = readRunFlags(typed);
  const spec = await loadSpec(readDocument(pipelinePath(operands)), {
    params,
    settings: flags.settings,
    spell: flagName,
    sources: operands.length > 1 ? filesAsSources(operands.slice(1)) : undefined,
    sinks: flags.sinks.length > 0 ? flags.sinks : undefined,
  });
  return { spec, flags };
}
