import { UsageError } from "../../core/errors/errors.js";
import { kebabCase, nearest } from "../../core/errors/names.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { definitionOf } from "../../core/stage/define-stage.js";
import type { Description, StageDefinition } from "../../core/stage/definition.js";
import type { SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import { fileSource, stdinSource, urlSource } from "../../io/input/sources.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import { tapeSource } from "../../io/tape/from-tape.js";
import { tapeSink } from "../../io/tape/to-tape.js";
import { GATHER_TERMS, indexSink } from "../../search/index-sink.js";
import { AFTER_READER } from "../../stages/cast/after-reader.js";
import { STAGES } from "../../stages/list.js";
import { attempt } from "../branching/attempt.js";
import { route } from "../branching/route.js";
import { tee } from "../branching/tee.js";
import { join } from "../join/join.js";
import { pair } from "../pairs/pair.js";
import { matesSink } from "../pairs/to-mates.js";
import { filesSink } from "../to-files/files-sink.js";

/** Everything that can be named on the command line or in a pipeline file. */
export interface Catalogue {
  readonly sources: readonly SourceDefinition[];
  readonly stages: readonly StageDefinition[];
  readonly sinks: readonly SinkDefinition[];
}

export const BUILT_IN: Catalogue = {
  sources: [fileSource, stdinSource, urlSource, tapeSource],
  stages: [...STAGES, ...[attempt, join, pair, route, tee].flatMap((factory) => definitionOf(factory) ?? [])],
  sinks: [fileSink, matesSink, filesSink, stdoutSink, tapeSink, indexSink],
};

/** The stages that any thread can find by name: those above, and those that sinks put before themselves. */
export const EVERYWHERE: readonly StageDefinition[] = [...BUILT_IN.stages, ...GATHER_TERMS, ...AFTER_READER];

export const ALIASES: ReadonlyMap<string, string> = new Map([["summarize", "summarise"]]);

/** The first definition with this name, in kebab, snake or camel case. */
export function findNamed<D extends Description>(known: readonly D[], name: string): D | undefined {
  const named = (wanted: string | undefined): D | undefined => known.find((definition) => definition.name === wanted);
  return named(kebabCase(name)) ?? named(ALIASES.get(name));
}

export function unknownName(what: string, name: string, known: readonly { name: string }[]): UsageError {
  const best = nearest(
    kebabCase(name),
    known.map((entry) => entry.name),
  );
  const hint = best ? `Did you mean ${best}?` : "millrace --help lists them.";
  return new UsageError("UNKNOWN_STAGE", `there is no ${what} ${withoutSecrets(name)}`, { hint });
}
