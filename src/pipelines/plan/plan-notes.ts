import { realpathSync } from "node:fs";
import type { Note } from "../../core/notes/note.js";
import { isUrl } from "../../core/options/urls.js";
import { asReader } from "../../core/stage/reader.js";
import { compressionBySuffix } from "../../io/compression/kinds.js";
import { tolerate } from "../../io/failures.js";
import { STANDARD_STREAM } from "../../io/input/globs.js";
import { fileSink, stdoutSink } from "../../io/output/sinks.js";
import { applyTypes } from "../../stages/cast/apply-types.js";
import { branchesIn } from "./chain-plan.js";
import { outputPaths, SHARD_PLACEHOLDER } from "./output-paths.js";
import { otherFilesOf } from "./parallel-split.js";
import type { Plan } from "./plan.js";

/** The formats whose values have types of their own, or none to give. */
const TYPED_FORMATS = ["json", "ndjson", "parquet", "fasta", "fastq"];

/** The notes that need no data. */
export function notesOf(plan: Plan): Note[] {
  const unfilled = outputPaths(plan).filter((output) => output.includes(SHARD_PLACEHOLDER));
  return [
    ...(plan.notes ?? []),
    ...repeatedInputs(plan),
    ...unusedSettings(plan).map((message): Note => ({ code: "NO_EFFECT", message })),
    ...unfilled.map(
      (path): Note => ({
        code: "SHARD_NOT_FILLED",
        message: `${path} is one file: ${SHARD_PLACEHOLDER} is filled in only by run --cluster, or run --shard without --parts`,
      }),
    ),
  ];
}

/** A warning for each file that two different inputs lead to. The same input given twice is meant to be read twice. */
function repeatedInputs({ sources, files = [] }: Plan): Note[] {
  if (files.length < 2) return [];
  const given = sources.flatMap(({ options }) => Object.values(options).flat());
  const sorted = given.filter((value) => typeof value === "string").sort();
  const repeated = new Set(sorted.filter((value, index) => value === sorted[index - 1]));
  const named = new Set(files);
  const repeatsPattern = [...repeated].some((value) => !named.has(value));
  const firstNames = new Map<string, string>();
  return files.flatMap((file): Note[] => {
    const real = file === STANDARD_STREAM || isUrl(file) ? undefined : tolerate(() => realpathSync.native(file));
    if (real === undefined) return [];
    const first = firstNames.get(real);
    firstNames.set(real, first ?? file);
    if (first === undefined || (first === file && (repeatsPattern || repeated.has(file)))) return [];
    const why = first === file ? "two of the inputs match it" : `it is the same file as ${first}`;
    return [{ code: "REPEATED_INPUT", message: `it is read twice, since ${why}`, place: { file } }];
  });
}

/** A message for each setting that plainly does nothing in a plan. */
function unusedSettings(plan: Plan): string[] {
  const { stages, outputs, settings } = plan;
  if (stages.some((stage) => branchesIn(stage.plan))) return [];
  const notes: string[] = [];
  const isPlain = (path = ""): boolean => !compressionBySuffix(path);
  const compressesNothing = outputs.every(
    ({ sink: { definition, options } }) =>
      (definition === fileSink || definition === stdoutSink) && isPlain(definition.file?.(options)),
  );
  if (settings.level !== undefined && compressesNothing && isPlain(settings.rejects))
    notes.push("--level has no effect, since no output has a suffix such as .gz or .zst");
  const readers = stages.filter(({ definition }) => definition.takes === "bytes");
  const { format = "" } = asReader(readers[0]?.definition);
  const mayReadTables =
    readers.length > 1 || otherFilesOf(plan).length > 0 || stages.some(({ definition }) => definition.takes === "text");
  const isApplied =
    stages.some(({ definition }) => definition.start === applyTypes.start) && settings.types?.named.length;
  if (settings.types && TYPED_FORMATS.includes(format) && !mayReadTables && !isApplied) {
    const advice = settings.types.isAuto ? "; name each field's type, as in --types n:integer,day:date" : "";
    notes.push(`--types ${settings.types.isAuto ? "auto " : ""}has no effect on ${format}${advice}`);
  }
  return notes;
}
