import { UsageError } from "../../core/errors/errors.js";
import { isUrl } from "../../core/options/urls.js";
import { trueTarget } from "../../io/output/atomic-file.js";
import { isRegularOutput } from "../../io/output/output-file.js";
import type { Plan } from "../plan/plan.js";

/** In the path of an output, this stands for the number of the shard that writes it. */
export const SHARD_PLACEHOLDER = "{shard}";

/** The files that a plan's own sinks write. */
export function outputPaths({ outputs }: Plan): string[] {
  return outputs.flatMap(({ sink }) => (sink.definition.resumes && sink.definition.file?.(sink.options)) || []);
}

/** The rejects are only some of an input's records, so they may not replace it as an output may. */
export function refuseRejectsOverInput({ files = [], settings: { rejects } }: Plan): void {
  if (rejects === undefined || !isRegularOutput(rejects)) return;
  const target = trueTarget(rejects);
  if (!files.some((file) => !isUrl(file) && isRegularOutput(file) && trueTarget(file) === target)) return;
  throw new UsageError("SAME_OUTPUT", "the rejects would replace an input", {
    file: rejects,
    hint: "Give them a file of their own.",
  });
}
