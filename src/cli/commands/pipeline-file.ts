import { UsageError } from "../../core/errors/errors.js";
import type { Fields } from "../../core/values/fields.js";
import { loadToRun } from "../../pipelines/api/run-config.js";
import { readDocument } from "../../pipelines/config/document.js";
import type { loadSpec, Overrides } from "../../pipelines/config/load.js";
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
  load: typeof loadSpec = loadToRun,
): Promise<{ spec: Spec; flags: RunFlags }> {
  const flags = readRunFlags(typed);
  const overrides = {
    ...overridesOf(flags, params),
    sources: operands.length > 1 ? filesAsSources(operands.slice(1)) : undefined,
  };
  return { spec: await load(readDocument(pipelinePath(operands)), overrides), flags };
}

export function overridesOf({ settings, sinks }: RunFlags, params: Fields): Overrides {
  return { params, settings, spell: flagName, sinks: sinks.length > 0 ? sinks : undefined };
}
