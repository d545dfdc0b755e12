import type { TypeList } from "../../core/cast/type-list.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StageDefinition } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { typedKeys } from "../../formats/csv/folder-types.js";
import type { FolderKey } from "../../io/input/folders.js";
import { applyTypes } from "./apply-types.js";
import { castsOf, type FieldCast } from "./casting.js";
import { folderFields } from "./folder-fields.js";

/** What gives an input's fields their types, and what adds fields to them. */
export interface InputFields {
  readonly types?: TypeList;
  readonly zone?: string;
  readonly null?: readonly string[];
  readonly folderKeys?: readonly FolderKey[];
}

/** The stages that `stagesAfter` may give. */
export const AFTER_READER: readonly StageDefinition[] = [applyTypes, folderFields];

/** The stages that must follow one, if it reads fields from bytes or text, for those to be as `input` says. */
export function stagesAfter(stage: Invocation, input: InputFields): Invocation[] {
  const { types, zone, folderKeys = [] } = input;
  const reading = readingOf(stage);
  if (!reading) return [];
  // Only for Parquet is it usual that the folders which a glob matches hold fields.
  const keys = folderKeys.filter(({ isFromGlob }) => reading !== "sequences" && (!isFromGlob || reading === "parquet"));
  const casts = castsOf(types?.named ?? [])
    .filter((cast) => isLeftBy(reading, cast))
    .map((cast) => ({
      ...cast,
      // `extract` itself reports a name that it lacks.
      mayBeAbsent:
        types?.isLenient ||
        stage.definition.name === "extract" ||
        keys.some(({ name }) => name === cast.path.join(".")),
    }));
  const mayHaveLocalTimes = zone !== undefined && reading === "parquet";
  return [
    ...(casts.length > 0 || mayHaveLocalTimes ? [invocationOf(applyTypes, { casts, zone })] : []),
    ...(keys.length > 0 ? [invocationOf(folderFields, { fields: typedKeys(keys, input) })] : []),
  ].map((invocation) => ({ ...invocation, plan: { isInferred: true } }));
}

/** What a stage reads fields as. The reader of a table applies every type, and those of cells text, number and boolean. */
type Reading = "table" | "cells" | "sequences" | "parquet" | "values";

function readingOf({ definition, options }: Invocation): Reading | undefined {
  const { name, takes, gives, dependencies } = definition;
  if (!dependencies?.module && name === "extract") return "cells";
  if (!dependencies?.module && name === "parse-log") return options.kind === "logfmt" ? "cells" : "values";
  const { format } = asReader(definition);
  if (takes !== "bytes" || format === undefined) return undefined;
  if (gives !== "any") return gives === "sequence" ? "sequences" : undefined;
  return format === "csv" || format === "tsv" ? "table" : format === "parquet" ? format : "values";
}

function isLeftBy(reading: Reading, { path, type }: FieldCast): boolean {
  // A sequence may be too large to be held whole, so it is spared a stage that would change nothing.
  if (reading === "sequences") return type !== "text" && ["id", "description"].includes(path[0]);
  return reading === "cells" ? typeof type !== "string" : reading !== "table";
}
