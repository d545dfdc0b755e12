import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { UsageError } from "../../core/errors/errors.js";
import { kebabCase } from "../../core/errors/names.js";
import type { Options } from "../../core/options/options.js";
import { schemeOf } from "../../core/options/urls.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Description, Invocation, StageDefinition } from "../../core/stage/definition.js";
import type { SourceDefinition } from "../../core/stage/endpoint.js";
import type { Fields } from "../../core/values/fields.js";
import { fileSource } from "../../io/input/sources.js";
import { BUILT_IN, findNamed, unknownName } from "../../pipelines/plan/catalogue.js";
import type { Spec } from "../../pipelines/plan/plan.js";
import { CHAIN_FLAGS, flagName } from "./flags.js";
import { combined, type FlagValue } from "./repeats.js";
import { parseWords, takesValue } from "./words.js";

const THEN = "then";
const { sources, stages, sinks } = BUILT_IN;
export const CHAINABLE: readonly Description[] = [...stages, ...sources, ...sinks];

/** The words of a command line that belong to one stage. */
export interface Segment {
  readonly description: Description;
  readonly words: string[];
}

/** Splits a command line at each `then` that is not an option's value or a stage's argument. */
export function segmentsOf(words: readonly string[], known: readonly Description[]): Segment[] {
  const segments: Segment[] = [];
  /** Flags that came before the stage's name. */
  let early: string[] = [];
  let current: Segment | undefined;
  let argument: string | undefined;
  for (let index = 0; index < words.length; index++) {
    const word = words[index];
    const into = current?.words ?? early;
    if (word === "--") {
      into.push(...words.slice(index));
      break;
    }
    if (argument && !word.startsWith("-") && current?.description.argumentPattern?.test(word) === false)
      argument = undefined;
    if (argument && !/^(?:--[a-z]|-[a-zA-Z]+$)/.test(word)) {
      // In this form an argument may begin with a dash, or be the word `then`.
      into.push(`--${argument}=${word}`);
      argument = undefined;
    } else if (word.startsWith("-") && word !== "-") {
      if (argument && word.split("=")[0] === `--${argument}`) argument = undefined;
      const hasValue = takesValue(word, { ...current?.description.options, ...flagsBeside(current?.description) });
      into.push(...words.slice(index, hasValue ? ++index + 1 : index + 1));
    } else if (!current) {
      const description = findNamed(known, word);
      if (!description) throw unknownName("stage", word, known);
      current = { description, words: early };
      segments.push(current);
      early = [];
      argument = description.argument && kebabCase(description.argument);
    } else if (word === THEN) {
      current = undefined;
    } else if (findNamed(known, word) && !existsSync(word)) {
      const hint = `Join stages with then: ... then ${word}`;
      throw new UsageError("BAD_COMMAND", `${word} is a stage, and there is no file of that name`, { hint });
    } else {
      into.push(word);
    }
  }
  if (!current)
    throw new UsageError("BAD_COMMAND", "a stage must follow then", { hint: "millrace --help lists them." });
  return segments;
}

/** The pipeline that a command line describes, and its global flags. */
export function parseChain(
  segments: readonly Segment[],
  warnings: Set<string>,
): Pick<Spec, "sources" | "stages" | "sinks"> & { flags: Fields } {
  const flags: Record<string, FlagValue> = {};
  const files: string[] = [];
  const invocations = segments.map(({ description, words }) => {
    const beside = flagsBeside(description);
    const { own, shared, operands } = parseWords(description, beside, words, warnings);
    for (const [key, value] of Object.entries(shared))
      flags[key] = combined(key, beside[key], flags[key], value as FlagValue, warnings);
    files.push(...operands);
    // Each `parse-log syslog` keeps the zone that stands beside it, which stored fingerprints have as its own option.
    if (description.name === "parse-log" && own.kind === "syslog" && shared.zone !== undefined) own.zone = shared.zone;
    return invocationOf(description, own, (key) => (key === description.argument ? kebabCase(key) : flagName(key)));
  });
  const among = <D extends Description>(known: readonly D[]): Invocation<D>[] =>
    invocations.filter((invocation): invocation is Invocation<D> =>
      known.some(
        (definition) =>
          definition.name === invocation.definition.name && isPlugin(definition) === isPlugin(invocation.definition),
      ),
    );
  const added = segments.map(({ description }) => description).filter(isPlugin);
  const chain = { sources: among(sources), stages: among([...added, ...stages]), sinks: among(sinks) };
  const misplaced = [...chain.sources, ...chain.stages, ...chain.sinks].find(
    (invocation, index) => invocation !== invocations[index],
  );
  if (misplaced) {
    const stage = misplaced.definition.name;
    throw new UsageError("BAD_COMMAND", "is out of place", { stage, hint: "Sources come first, and sinks last." });
  }
  return { ...chain, sources: [...chain.sources, ...filesAsSources(files)], flags };
}

/** The modules that `--plugin` names. They must be loaded before the rest of the command line can be read. */
export function pluginPaths(words: readonly string[]): string[] {
  const flags = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  const plugin = flags.flatMap((word, index) =>
    flags[index - 1] === "--plugin" ? word : (/^--plugin=(.*)/s.exec(word)?.[1] ?? []),
  );
  return plugin.map((path) => (schemeOf(path) ? path : resolve(path)));
}

/** The flags that may appear among a stage's options. A plugin's own option wins over a flag of its name. */
export function flagsBeside(stage: Description | undefined): Options {
  const own = (stage && isPlugin(stage) && stage.options) || {};
  return Object.fromEntries(Object.entries(CHAIN_FLAGS).filter(([key]) => !(key in own)));
}

function isPlugin(description: Description): description is StageDefinition {
  const { dependencies }: Description & Partial<StageDefinition> = description;
  return dependencies?.module !== undefined;
}

export function filesAsSources(files: readonly string[]): Invocation<SourceDefinition>[] {
  return files.length > 0 ? [invocationOf(fileSource, { path: files })] : [];
}
