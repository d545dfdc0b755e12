import { describeValue, UsageError } from "../../core/errors/errors.js";
import { camelCase, kebabCase, suggest } from "../../core/errors/names.js";
import type { Params } from "../../core/expression/expression.js";
import { option } from "../../core/options/option.js";
import { findOption, readOptions, type Spelling } from "../../core/options/options.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import { type Fields, getField, isPlainObject } from "../../core/values/fields.js";
import { stdinSource } from "../../io/input/sources.js";
import { noSink, stdoutSink } from "../../io/output/sinks.js";
import { BUILT_IN } from "../plan/catalogue.js";
import type { Spec } from "../plan/plan.js";
import { plan } from "../plan/plan.js";
import { SETTINGS, settingsWith } from "../plan/settings.js";
import type { ConfigDocument, KeyPath } from "./document.js";
import { Entries } from "./entries.js";
import { Parameters } from "./params.js";
import { loadPlugin } from "./plugins.js";
import { readTestCases, type TestCase } from "./test-cases.js";

const KEYS = ["$schema", "params", "plugins", "input", "stages", "output", "tests"];

export const PLUGINS = {
  plugins: option.list(option.path({ summary: "Modules whose stages and formats this file may use" })),
};

/** Values from the caller that override the file's. */
export interface Overrides {
  readonly params?: Params;
  /** Where `params` are written in the file, if they are a test's. */
  readonly paramsAt?: KeyPath;
  readonly settings?: object;
  /** How the names of `settings` were typed, if not as their keys. */
  readonly spell?: Spelling;
  readonly sources?: Spec["sources"];
  readonly sinks?: Spec["sinks"];
  readonly formats?: Spec["formats"];
  /** Called before a plugin is loaded, to refuse it by throwing. */
  allowModule?(path: string): void;
}

/** The pipeline that a document describes. It throws the first problem. */
export async function loadSpec(document: ConfigDocument, overrides: Overrides): Promise<Spec> {
  const { spec, entries } = await examine(document, overrides);
  const [first] = entries.sortedProblems();
  if (first || !spec) throw first;
  return spec;
}

/** Reads a document and collects its problems in `entries`. If there are any, the pipeline holds only the valid parts. */
export async function examine(
  document: ConfigDocument,
  overrides: Overrides,
): Promise<{ spec?: Spec; entries: Entries; tests: TestCase[] }> {
  const entries = new Entries(document, BUILT_IN);
  const spec = entries.problems.length > 0 ? undefined : await readSpec(document, entries, overrides);
  if (spec) plan(spec, { onProblem: (culprit, error) => entries.note(entries.keyPathOf(culprit), error) });
  return { spec, entries, tests: readTestCases(getField(document.value, ["tests"]), entries) };
}

async function readSpec(document: ConfigDocument, entries: Entries, overrides: Overrides): Promise<Spec | undefined> {
  const { value } = document;
  const config = entries.at([], () => mapping(value, "a pipeline file", "Give it input:, stages: and output:."));
  if (!config) return undefined;
  const settings: Fields = {};
  for (const key of Object.keys(config)) {
    if (findOption(SETTINGS, key)) settings[key] = config[key];
    else if (!KEYS.includes(key)) entries.at([key], () => refuseKey(key), "key");
  }
  const declared = entries.at(["params"], () => mapping(config.params ?? {}, "params", "Write each as name: default."));
  entries.parameters = new Parameters(document, declared, overrides.params, overrides.paramsAt);
  for (const name of Object.keys(declared ?? {})) entries.at(["params", name], () => entries.parameters.resolve(name));
  const listed = entries.options(PLUGINS, { plugins: config.plugins ?? [] }, []);
  const formats = [...(overrides.formats ?? [])];
  for (const [index, path] of readOptions(PLUGINS, listed ?? {}).plugins.entries()) {
    overrides.allowModule?.(path);
    const plugin = await loadPlugin(path).catch((error) => entries.at(["plugins", index], () => raise(error)));
    // A plugin comes first, so that a new built-in stage of the same name cannot break existing pipelines.
    entries.catalogue = { ...entries.catalogue, stages: [...(plugin?.stages ?? []), ...entries.catalogue.stages] };
    formats.unshift(...(plugin?.formats ?? []));
  }
  const { catalogue } = entries;
  const sources = overrides.sources ?? entries.ends(config.input, ["input"], "source", catalogue.sources);
  const sinks = overrides.sinks ?? entries.ends(config.output, ["output"], "sink", catalogue.sinks);
  const stages = entries.stages(config.stages, ["stages"]);
  const overriding = Object.entries(overrides.settings ?? {}).filter(([, given]) => given !== undefined);
  const givenSettings = {
    ...entries.options(settingsWith(formats), settings, [], undefined, true),
    ...Object.fromEntries(overriding.map(([key, given]) => [camelCase(key), given])),
  };
  return {
    sources: sources.length > 0 ? sources : [invocationOf(stdinSource)],
    stages,
    sinks: sinks.length > 0 ? sinks : [invocationOf(stages.at(-1)?.definition.name === "tee" ? noSink : stdoutSink)],
    settings: readOptions(settingsWith(formats), givenSettings, undefined, overrides.spell),
    formats,
    params: entries.params,
    notes: entries.notes,
  };
}

function mapping(value: unknown, what: string, hint: string): Fields {
  if (isPlainObject(value)) return value;
  const found = value === null ? "nothing" : describeValue(value);
  throw new UsageError("BAD_CONFIG", `${what} must be a mapping of keys to values, but this is ${found}`, { hint });
}

function refuseKey(key: string): never {
  const hint = suggest(kebabCase(key), [...KEYS, ...Object.keys(SETTINGS).map(kebabCase)]);
  throw new UsageError("BAD_CONFIG", `there is no key ${key}`, { hint });
}

function raise(error: unknown): never {
  throw error;
}
