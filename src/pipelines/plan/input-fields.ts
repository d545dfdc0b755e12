import type { Invocation } from "../../core/stage/definition.js";
import type { SinkDefinition, SourceDefinition } from "../../core/stage/endpoint.js";
import { folderKeysOf } from "../../io/input/folders.js";
import { fileSource } from "../../io/input/sources.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import type { InputFields } from "../../stages/cast/after-reader.js";
import type { Formats } from "./formats.js";
import type { Settings } from "./settings.js";

interface Pipeline {
  readonly sources: readonly Invocation<SourceDefinition>[];
  readonly stages: readonly Invocation[];
  readonly sinks: readonly Invocation<SinkDefinition>[];
  readonly settings: Settings;
}

/** The formats whose records cannot take further fields. */
const WITHOUT_FIELDS = ["lines", "fasta", "fastq"];

/** The types of a pipeline's input, and the fields that its folders add. */
export function inputFieldsOf({ sources, stages, settings }: Pipeline, files: readonly string[] = []): InputFields {
  const inputs = sources.flatMap(({ definition, options }) =>
    definition === fileSource ? (options.path as string[]) : [],
  );
  const folderKeys = files.some((file) => file.includes("=")) ? folderKeysOf(inputs) : [];
  const { types } = settings;
  if (!types) return { folderKeys };
  // The input may lack a named field if a stage may read that field from another file, or from text.
  const readsMore = stages.some(({ definition }) => definition.dependencies?.reads || "planBranches" in definition);
  const lastParser = stages.findLastIndex(
    ({ definition }) => definition.takes === "text" && definition.gives === "any",
  );
  const isLenient = readsMore || stages.some(({ definition }, at) => at < lastParser && definition.gives === "any");
  return { folderKeys, types: { ...types, isLenient } };
}

/** The settings of a run, in which readers know which of the named fields come from folders. */
export function withFolderNames({ settings }: Pipeline, { folderKeys = [] }: InputFields): Settings {
  const inFolders = folderKeys.filter(({ isFromGlob }) => !isFromGlob).map(({ name }) => name);
  return settings.types && inFolders.length > 0 ? { ...settings, types: { ...settings.types, inFolders } } : settings;
}

/** Whether files that pass through no stage must still be read as records, since a copy would lack what `input` says. */
export function changesRecords(
  input: InputFields,
  { sinks }: Pipeline,
  files: readonly string[],
  formats: Formats,
): boolean {
  const { types, folderKeys = [] } = input;
  const converts = types?.infersDates || types?.named.some(([, type]) => typeof type !== "string");
  return (
    (converts || folderKeys.some(({ isFromGlob }) => !isFromGlob)) &&
    sinks.every(({ definition }) => definition === fileSink || definition === stdoutSink) &&
    files.some((file) => !WITHOUT_FIELDS.includes(formats.ofPath(file) ?? "lines"))
  );
}
