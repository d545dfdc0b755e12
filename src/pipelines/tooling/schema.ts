import { camelCase, kebabCase } from "../../core/errors/names.js";
import type { Option } from "../../core/options/option.js";
import type { Options } from "../../core/options/options.js";
import type { Description } from "../../core/stage/definition.js";
import { PLUGINS } from "../config/load.js";
import { TEST_CASE } from "../config/test-cases.js";
import { ALIASES, BUILT_IN } from "../plan/catalogue.js";
import { SETTINGS } from "../plan/settings.js";

const FILLED_IN = { type: "string", pattern: "\\$\\{" };
const SCALAR = { type: ["string", "number", "boolean"] };

const ref = (name: string): object => ({ $ref: `#/definitions/${name}` });
const oneOrList = (schema: object): object => ({ anyOf: [schema, { type: "array", items: schema }] });

/** The JSON Schema of pipeline files, which editors use for completion and validation. */
export function pipelineSchema(): object {
  const settings = objectOf({ ...PLUGINS, ...SETTINGS });
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "Millrace pipeline",
    ...settings,
    properties: {
      $schema: { type: "string" },
      params: { description: "Parameters and their defaults", type: "object" },
      input: { description: "A path, a glob, - or a source; or a list of them", ...oneOrList(ref("source")) },
      stages: { description: "The stages, in order" },
      output: { description: "A path, - or a sink; or a list of them", ...oneOrList(ref("sink")) },
      tests: { description: "Cases for millrace test", type: "array", items: objectOf(TEST_CASE) },
      ...settings.properties,
      from: { description: SETTINGS.from.summary },
      to: { description: SETTINGS.to.summary },
    },
    // A plugin may bring stages and formats of any name.
    anyOf: [
      { properties: { stages: ref("stages"), from: schemaOf(SETTINGS.from), to: schemaOf(SETTINGS.to) } },
      { required: ["plugins"] },
    ],
    definitions: {
      stages: oneOrList(ref("stage")),
      stage: {
        anyOf: [
          { enum: BUILT_IN.stages.filter(needsNothing).flatMap(({ name }) => spellings(name)) },
          namedOf(BUILT_IN.stages),
        ],
      },
      source: { anyOf: [{ type: "string" }, namedOf(BUILT_IN.sources)] },
      sink: { anyOf: [{ type: "string" }, namedOf(BUILT_IN.sinks)] },
    },
  };
}

function needsNothing({ options = {} }: Description): boolean {
  return Object.values(options).every(({ required }) => !required);
}

function namedOf(known: readonly Description[]): object {
  const entries = known.map((definition): [string, object] => {
    const { name, summary, argument, options = {} } = definition;
    const forms = [
      objectOf(options),
      argument && schemaOf(options[argument]),
      needsNothing(definition) && { type: "null" },
    ];
    return [name, { description: summary, anyOf: forms.filter(Boolean) }];
  });
  return { ...keyed(entries), minProperties: 1, maxProperties: 1 };
}

function objectOf(options: Options): ReturnType<typeof keyed> & { required: string[] } {
  const required = Object.keys(options).filter((key) => options[key].required && spellings(key).length === 1);
  return { ...keyed(Object.entries(options).map(([key, option]) => [key, schemaOf(option)])), required };
}

/** Editors offer the kebab-case names; the other two spellings are only allowed. */
function keyed(entries: readonly (readonly [string, object])[]): {
  type: string;
  properties: object;
  patternProperties: object;
  additionalProperties: boolean;
} {
  const others = entries.filter(([key]) => spellings(key).length > 1);
  return {
    type: "object",
    properties: Object.fromEntries(entries.map(([key, schema]) => [kebabCase(key), schema])),
    patternProperties: Object.fromEntries(others.map(([key]) => [`^(${spellings(key).slice(1).join("|")})$`, {}])),
    additionalProperties: false,
  };
}

function spellings(name: string): string[] {
  const aliases = [...ALIASES.keys()].filter((alias) => ALIASES.get(alias) === name);
  return [...new Set([kebabCase(name), camelCase(name), kebabCase(name).replaceAll("-", "_"), ...aliases])];
}

function schemaOf({ summary, schema, role, default: fallback, repeats }: Option): object {
  const isText = "type" in schema && schema.type === "string";
  const anyOf = isText ? [SCALAR] : role === "code" || role === "stages" ? [schema] : [schema, FILLED_IN];
  return { description: summary, anyOf, default: repeats ? undefined : fallback };
}
