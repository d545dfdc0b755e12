import { UsageError } from "../../core/errors/errors.js";
import type { Params } from "../../core/expression/expression.js";
import type { Note } from "../../core/notes/note.js";
import { withoutSecrets } from "../../core/options/urls.js";
import { UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import type { Invocation } from "../../core/stage/definition.js";
import type { SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import type { FormatEntry } from "../../formats/define-format.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import type { PeekedInput } from "../../io/input/peek.js";
import type { ChainPlan } from "./chain-plan.js";
import type { PlanningContext } from "./chain-planner.js";
import { ChainPlanner } from "./chain-planner.js";
import { traceOrigins } from "./field-origins.js";
import { Formats } from "./formats.js";
import { changesRecords, inputFieldsOf, withFolderNames } from "./input-fields.js";
import type { ParallelSplit } from "./parallel-split.js";
import { mainChainOf, otherFilesOf, splitForParts } from "./parallel-split.js";
import { checkPerInput, perInputSink } from "./per-input.js";
import { pushDown } from "./pushdown.js";
import type { Settings } from "./settings.js";
import { refuseUrls } from "./urls.js";

/** A pipeline as the user wrote it, in the shell, a pipeline file or code. */
export interface Spec {
  readonly sources: readonly Invocation<SourceDefinition>[];
  readonly stages: readonly Invocation[];
  readonly sinks: readonly Invocation<SinkDefinition>[];
  readonly settings: Settings;
  readonly params: Params;
  /** The formats that plugins or the calling program add. */
  readonly formats?: readonly FormatEntry[];
  /** By a URL's name, the format that its server has named. Only a run knows it. */
  readonly served?: ReadonlyMap<string, string>;
  /** The warnings that were found as the pipeline file was loaded. */
  readonly notes?: readonly Note[];
}

/** Everything that is decided before a run. The runner executes it, `explain` prints it and `check` validates it. */
export interface Plan extends Spec, ChainPlan {
  /** The stages as the user wrote them. `stages` has the planner's. */
  readonly givenStages: readonly Invocation[];
  /** The input files, with globs expanded, if all of the input is files. A URL among them is whole: print it with `nameOf`. */
  readonly files?: readonly string[];
  readonly split: ParallelSplit;
  /** A pipe whose first bytes were read to recognise its format. */
  readonly peeked?: PeekedInput;
}

/** Plans a pipeline. It expands globs, and reads no data. */
export function plan(spec: Spec, extras: Pick<PlanningContext, "recognised" | "onProblem"> = {}): Plan {
  const { sources, sinks, settings, params } = spec;
  const lists = sources.map(({ definition, options }) => definition.files?.(options));
  const files = lists.every((list) => list !== undefined) ? lists.flat() : undefined;
  const payload = sources[0].definition.gives;
  const input = inputFieldsOf(spec, files);
  const formats = new Formats(spec.formats, spec.served);
  const planner = new ChainPlanner(
    {
      payload,
      schema: UNKNOWN_SCHEMA,
      kind: payload === "bytes" ? "bytes" : "any",
      files: (files ?? sources.flatMap(({ definition, options }) => definition.names?.(options) ?? [])).map(
        withoutSecrets,
      ),
      isUnread: payload === "chunks",
    },
    { ...extras, settings: { ...settings, ...input }, formats },
  );
  planner.check(sources[0], () => {
    if (sources.every(({ definition }) => definition.gives === payload)) return;
    throw new UsageError("MISMATCH", "some inputs give bytes and others records", {
      hint: "Use a separate pipeline for each kind.",
    });
  });
  planner.through(spec.stages);
  const changesValues = changesRecords(input, spec, files ?? [], formats);
  const converts = planner.streamType.files && (settings.from || settings.to || settings.follow || changesValues);
  const takesRecords = sinks.some(({ definition }) => definition.takes === "records") && !planner.lendsWriterTo(sinks);
  if (converts || takesRecords) {
    planner.check(sinks[0], () => planner.needRecords("any"));
  }
  const { stages, outputs } = pushDown(traceOrigins(planner.to(sinks)));
  planner.check(sources[0], () => {
    if (files?.includes(STANDARD_STREAM) && otherFilesOf({ stages, outputs }).includes(STANDARD_STREAM)) {
      throw new UsageError("BAD_OPTION", "stdin cannot be both the input and a stage's other file", {
        hint: "Name a file for one of them.",
      });
    }
    if (settings.follow) refuseUrls(files ?? [], "a run with --follow");
    if (settings.checkpoint !== undefined)
      refuseUrls([...(files ?? []), ...otherFilesOf({ stages, outputs })], "a run with --checkpoint");
  });
  const apart = perInputSink({ stages, outputs });
  if (apart)
    planner.check(apart, () =>
      checkPerInput(apart, { stages, outputs }, files, !!settings.follow, new Formats(spec.formats)),
    );
  const split = apart
    ? { prefix: [], why: `${apart.definition.name} takes the inputs one at a time` }
    : splitForParts(mainChainOf({ stages, outputs }), files, params);
  return { ...spec, settings: withFolderNames(spec, input), givenStages: spec.stages, files, stages, outputs, split };
}
