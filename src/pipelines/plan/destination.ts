import type { Invocation, StagePlan } from "../../core/stage/definition.js";
import type { SinkDefinition } from "../../core/stage/endpoint.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";

/** Where a sink puts its bytes. Whether stdout is a terminal is found out only when the plan is run. */
export function destinationOf({ definition, options }: Invocation<SinkDefinition>): StagePlan["destination"] {
  if (definition.splitsBy) return "file";
  if (definition !== fileSink) return definition === stdoutSink ? "stdout" : undefined;
  return options.path === STANDARD_STREAM || options.path === "/dev/stdout" ? "stdout" : "file";
}

/** The stages before a sink, with the sink's destination in the plan of the last. */
export function writingTo(sink: Invocation<SinkDefinition>, stages: readonly Invocation[]): readonly Invocation[] {
  const last = stages.at(-1);
  if (last?.definition.gives !== "bytes") return stages;
  return stages.with(-1, { ...last, plan: { ...last.plan, destination: destinationOf(sink) } });
}
