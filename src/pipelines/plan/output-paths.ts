import type { Plan } from "./plan.js";

/** In the path of an output, this stands for the number of the shard that writes it. */
export const SHARD_PLACEHOLDER = "{shard}";

/** The files that a plan's own sinks write. */
export function outputPaths({ outputs }: Plan): string[] {
  return outputs.flatMap(({ sink }) => (sink.definition.resumes && sink.definition.file?.(sink.options)) || []);
}
