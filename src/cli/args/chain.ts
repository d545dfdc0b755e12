import { existsSync } from "node:fs";
import { UsageError } from "../../core/errors/errors.js";
import { kebabCase } from "../../core/errors/names.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Description, Invocation } from "../../core/stage/definition.js";
import type { SourceDefinition } from "../../core/stage/endpoint.js";
import type { Fields } from "../../core/values/fields.js";
import { fileSource } from "../../io/input/sources.js";
import { BUILT_IN, findNamed, unknownName } from "../../pipelines/plan/catalogue.js";
import type { Spec } from "../../pipelines/plan/plan.js";
import { RUN_FLAGS } from "./flags.js";
import { parseWords, takesValue } from "./words.js";

const THEN = "then";
const { sources, stages, sinks } = BUILT_IN;
export const CHAINABLE: readonly Description[] = [...stages, ...sources, ...sinks];

/** One stage's share of a command line. */
export interface Segment {
  readonly description: Description;
  readonly words: string[];
}

/** Cuts a command line at each `then` that is not an option's value or a stage's argument. */
export function segmentsOf(words: readonly string[]): Segment[] {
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
    if (argument && !/^(?:--[a-z]|-[a-zA-Z]+$)/.test(word)) {
      // In this form an argument may begin with a dash, or be the word `then`.
      into.push(`--${argument}=${word}`);
      argument = undefined;
    } else if (word.startsWith("-") && word !== "-") {
      if (argument && word.split("=")[0] === `--${argument}`) argument = undefined;
      const hasValue = takesValue(word, { ...current?.description.options, ...RUN_FLAGS });
      into.push(...words.slice(index, hasValue ? ++index + 1 : index + 1));
    } else if (!current) {
      const description = findNamed(CHAINABLE, word);
      if (!description) throw unknownName("stage", word, CHAINABLE);
      current = { description, words: early };
      segments.push(current);
      early = [];
      argument = description.argument && kebabCase(description.argument);
    } else if (word === THEN) {
      current = undefined;
    } else if (findNamed(CHAINABLE, word) && !existsSync(word)) {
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

/** The pipeline that a command line spells, and its shared flags. */
export function parseChain(
  segments: readonly Segment[],
): Pick<Spec, "sources" | "stages" | "sinks"> & { flags: Fields } {
  const flags: Fields = {};
  const files: string[] = [];
  const invocations = segments.map(({ description, words }) => {
    const { own, shared, operands } = parseWords(description, RUN_FLAGS, words);
    for (const [key, value] of Object.entries(shared))
      flags[key] = Array.isArray(value) ? [flags[key] ?? [], value].flat() : value;
    files.push(...operands);
    return invocationOf(description, own);
  });
  const among = <D extends Description>(known: readonly D[]): Invocation<D>[] =>
    invocations.filter((invocation): invocation is Invocation<D> =>
      known.some((definition) => definition.name === invocation.definition.name),
    );
  const chain = { sources: among(sources), stages: among(stages), sinks: among(sinks) };
  const misplaced = [...chain.sources, ...chain.stages, ...chain.sinks].find(
    (invocation, index) => invocation !== invocations[index],
  );
  if (misplaced) {
    const stage = misplaced.definition.name;
    throw new UsageError("BAD_COMMAND", "is out of place", { stage, hint: "Sources come first, and sinks last." });
  }
  return { ...chain, sources: [...chain.sources, ...filesAsSources(files)], flags };
}

export function filesAsSources(files: readonly string[]): Invocation<SourceDefinition>[] {
  return files.length > 0 ? [invocationOf(fileSource, { path: files })] : [];
}
