import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { findOption } from "../../core/options/options.js";
import { KIB } from "../../core/options/sizes.js";
import { isUrl, withoutSecrets } from "../../core/options/urls.js";
import type { Description, Invocation } from "../../core/stage/definition.js";
import { isObject, isPlainObject } from "../../core/values/fields.js";
import type { FolderField } from "../../formats/csv/folder-types.js";
import { digest } from "../../io/digest.js";
import { onFile } from "../../io/failures.js";
import { folderValuesOf } from "../../io/input/folders.js";
import { inspect } from "../../io/input/input-file.js";
import { readAt } from "../../io/input/seekable.js";
import { isBuiltIn } from "../../io/process/modules.js";
import { folderFields } from "../../stages/cast/folder-fields.js";
import { DEFAULT_PART_SIZE } from "../parallel/partitioner.js";
import { skipsBadRecords } from "../plan/failure-policy.js";
import { otherFilesOf } from "../plan/parallel-split.js";
import type { Plan } from "../plan/plan.js";
import { roleOf, stageIdsOf } from "./stage-ids.js";

const SAMPLE = 64 * KIB;

/** Digests of all that a run's result depends on. Folders are left out of paths, so it is the same from anywhere. */
export interface Fingerprint {
  readonly input: string;
  readonly parameters: string;
  readonly pipeline: string;
  readonly modules: string;
}

/** The parts of a fingerprint that do not depend on the input. */
export type PipelineDigests = Omit<Fingerprint, "input">;

export function fingerprintOf(plan: Plan): Fingerprint {
  const files = [...(plan.files ?? []), ...otherFilesOf(plan)];
  const input = digest(...files.flatMap(identify), ...folderValues(plan));
  return { input, ...pipelineDigestsOf(plan) };
}

/**
 * Hashes the pipeline as the user wrote it, so that a later planner may infer other stages. Of the planner's choices only
 * the formats count. They stand for `from` and `to`, since it makes no difference whether a setting or a suffix names one.
 */
export function pipelineDigestsOf(plan: Plan): PipelineDigests {
  const formats = Array.from(stageIdsOf(plan)).flatMap(([stage, id]) =>
    "definition" in stage && stage.plan?.isInferred && roleOf(stage) ? [[id, { ...stage, given: {} }]] : [],
  );
  const sinks = plan.sinks.flatMap(({ definition, options }) => definition.stage?.(options) ?? []);
  return digestsOf(plan, { stages: plan.givenStages, formats: Object.fromEntries(formats), sinks });
}

/** The digests of a description of a plan's stages, together with its parameters and the settings that affect results. */
export function digestsOf(plan: Plan, stages: unknown): PipelineDigests {
  const { encoding, maxRecord, exactNumbers, partSize = DEFAULT_PART_SIZE } = plan.settings;
  const { lineEnding, types, decimalComma, null: nulls } = plan.settings;
  // A setting that is undefined is left out. Each new one must be so by default, or stored fingerprints would not match.
  const settings = {
    ...{ encoding, maxRecord, exactNumbers, partSize, skips: skipsBadRecords(plan.settings) },
    follow: plan.settings.follow || undefined,
    // A zone that `parse-log` was given is hashed among that stage's options.
    zone: plan.stages.some(
      ({ definition, given }) => definition.name === "parse-log" && given.zone === plan.settings.zone,
    )
      ? undefined
      : plan.settings.zone,
    decompress: plan.settings.decompress && undefined,
    ...{ lineEnding, types, decimalComma: decimalComma || undefined, nulls: nulls.length > 0 ? nulls : undefined },
  };
  const modules = new Set<string>();
  const pipeline = digest(JSON.stringify(plain([settings, stages], modules)));
  return {
    parameters: digest(JSON.stringify(plain(plan.params, modules))),
    pipeline,
    modules: digest(
      ...Array.from(modules, (path) => (isBuiltIn(path) ? path : onFile("read", path, () => readFileSync(path)))),
    ),
  };
}

/** What differs between two fingerprints, in words; nothing if they agree. */
export function difference(ours: Fingerprint, theirs: Fingerprint): string | undefined {
  const names = {
    input: "the input",
    parameters: "a parameter",
    pipeline: "the pipeline or a setting",
    modules: "a module",
  };
  const keys = ["input", "parameters", "pipeline", "modules"] as const;
  const key = keys.find((known) => ours[known] !== theirs[known]);
  return key && names[key];
}

/** The values that the input's folders give to its records. */
function folderValues({ stages, files = [] }: Plan): string[] {
  const stage = stages.find(({ definition }) => definition === folderFields);
  const fields = stage?.options.fields as readonly FolderField[] | undefined;
  return fields
    ? [JSON.stringify(files.map(folderValuesOf).map((values) => fields.map(({ name }) => values.get(name))))]
    : [];
}

/** A file is identified by its name, size, modification time and both ends: reading all of it would double the work. */
function identify(path: string): (string | Uint8Array)[] {
  if (isUrl(path)) return [withoutSecrets(path)];
  const { size, mtimeMs } = inspect(path);
  return [
    `${basename(path)} ${size} ${Math.floor(mtimeMs)}`,
    readAt(path, 0, SAMPLE),
    readAt(path, Math.max(0, size - SAMPLE), SAMPLE),
  ];
}

/** A value in a form that JSON tells apart from all others. It notes the modules that stages load. */
function plain(value: unknown, modules: Set<string>): unknown {
  if (Array.isArray(value) || value instanceof Map || value instanceof Set)
    return Array.from<unknown, unknown>(value, (item) => plain(item, modules));
  if (isObject(value) && isInvocation(value.invocation)) return plain(value.invocation, modules);
  if (isInvocation(value)) {
    const { definition, given, options } = value;
    for (const path of [definition.dependencies?.module ?? [], definition.dependencies?.loads?.(options) ?? []].flat())
      modules.add(path);
    const entries = Object.entries(given).map(([key, item]) => {
      const isPath = findOption(definition.options ?? {}, key)?.role?.match(/path|module/) && typeof item === "string";
      return [key, isPath ? basename(String(item)) : item];
    });
    return [definition.name, plain(Object.fromEntries(entries), modules)];
  }
  if (!isPlainObject(value)) return `${typeof value} ${String(value)}`;
  const keys = Object.keys(value).filter((key) => value[key] !== undefined);
  return keys.sort().map((key) => [key, plain(value[key], modules)]);
}

function isInvocation(value: unknown): value is Invocation<Description & Partial<Invocation["definition"]>> {
  return isObject(value) && isObject(value.definition) && isObject(value.given);
}
