import { UsageError } from "../../core/errors/errors.js";
import { asText, option, refuse } from "../../core/options/option.js";
import type { Fields } from "../../core/values/fields.js";
import { readDocument } from "../../pipelines/config/document.js";
import { loadSpec } from "../../pipelines/config/load.js";
import type { Spec } from "../../pipelines/plan/plan.js";
import { filesAsSources } from "../args/chain.js";
import { flagName } from "../args/flags.js";
import { type RunFlags, readRunFlags } from "../launch.js";

// Code shared by the commands that take a pipeline file.

export const param = option.list(
  option.custom<string, readonly [string, string]>({
    summary: "Set one of the file's parameters",
    placeholder: "NAME=VALUE",
    schema: { type: "string" },
    parse(given) {
      const [name, value] = asText(given).split(/=(.*)/s);
      return value === undefined ? refuse("NAME=VALUE", given) : [name, value];
    },
  }),
);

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
