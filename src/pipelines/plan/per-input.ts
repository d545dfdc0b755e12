import { UsageError } from "../../core/errors/errors.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { Inputs, SinkDefinition } from "../../core/stage/endpoint.js";
import { asWriter } from "../../core/stage/writer.js";
import { uncompressedName } from "../../io/compression/kinds.js";
import { branchesIn, type ChainPlan } from "./chain-plan.js";
import type { Formats } from "./formats.js";
import { mainChainOf } from "./parallel-split.js";

/** The sink, in any branch, that keeps each input apart. */
export function perInputSink(chain: ChainPlan): Invocation<SinkDefinition> | undefined {
  return sinksOf(chain).find(({ definition, options }) => definition.perInput?.isChosen(options));
}

/** Refuses a pipeline whose stages cannot be run anew for each input, as such a sink needs. */
export function checkPerInput(
  sink: Invocation<SinkDefinition>,
  chain: ChainPlan,
  files: readonly string[] | undefined,
  follows: boolean,
  formats: Formats,
): void {
  const { definition, options } = sink;
  const refuse = (reason: string, hint: string): UsageError =>
    new UsageError("BAD_OPTION", `--per-file ${reason}`, { stage: definition.name, hint });
  if (!files) throw refuse("needs files as the input", "Leave it out, and name the one file with --name.");
  if (follows) throw refuse("needs files that have ended", "Leave out --follow.");
  if (sinksOf(chain).length > 1 || chain.outputs[0]?.sink !== sink)
    throw refuse("must be the pipeline's only output", "Write the others in a run of their own.");
  definition.perInput?.verify(options, inputsOf(chain, files, formats));
}

export function inputsOf(chain: ChainPlan, files: readonly string[], formats: Formats): Inputs {
  const stages = mainChainOf(chain);
  const written = asWriter(stages.at(-1)?.definition).format;
  return {
    files,
    isCopy: stages.length === 0,
    withTrueSuffix(given: string): string {
      if (stages.length === 0) return given;
      const name = uncompressedName(given);
      const named = formats.ofPath(name) ?? "lines";
      if (!written || named === written || named === "lines") return name;
      return name.replace(/\.[^./]*$/, formats.ofPath(`name.${written}`) === written ? `.${written}` : ".txt");
    },
  };
}

function sinksOf({ stages, outputs }: ChainPlan): Invocation<SinkDefinition>[] {
  return [
    ...outputs.map(({ sink }) => sink),
    ...stages.flatMap(({ plan }) => (branchesIn(plan) ?? []).flatMap(sinksOf)),
  ];
}
