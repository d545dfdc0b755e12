import { camelCase, kebabCase } from "../../core/errors/names.js";
import { asText, type Option, refuse } from "../../core/options/option.js";
import { findOption, readOption } from "../../core/options/options.js";
import type { RunSettings } from "../../core/runtime/run.js";
import { invocationOf } from "../../core/stage/define-stage.js";
import type { Invocation, StageDefinition } from "../../core/stage/definition.js";
import { type Fields, isPlainObject } from "../../core/values/fields.js";
import { typeOptions } from "../../formats/csv/type-options.js";
import { exactNumbers, readerOptions } from "../../formats/reading/reader-options.js";

/** `KEY=VALUE`, a list of those, or a mapping. */
export type GivenOtherOptions = string | readonly string[] | Readonly<Record<string, unknown>>;

/** How the other file of a join is read. */
export interface OtherReading {
  readonly reader: Invocation;
  /** The settings in which it differs from the pipeline's input. */
  readonly settings: RunSettings;
}

/** The settings of a run that describe its input. */
const INPUT_SETTINGS = { ...readerOptions, ...typeOptions, exactNumbers };

export const otherOption: Option<GivenOtherOptions, Fields | undefined> = {
  summary: "A setting or reader's option for the other file, such as encoding=latin1 or header=false; repeat for more",
  placeholder: "KEY=VALUE",
  repeats: true,
  schema: { anyOf: [{ type: "object" }, { type: "string" }, { type: "array", items: { type: "string" } }] },
  parse(given) {
    const values = new Map<string, unknown>();
    for (const [name, value] of isPlainObject(given) ? Object.entries(given) : [given].flat().map(splitPair)) {
      const key = camelCase(name);
      if (values.has(key) && key !== "null") throw new Error(`gives ${kebabCase(key)} twice\nGive it once.`);
      if (value !== undefined) values.set(key, values.has(key) ? [values.get(key), value].flat() : value);
    }
    return Object.fromEntries(values);
  },
};

/** Checks the options against those that the reader and the run have. */
export function otherReading(reader: StageDefinition, given: Fields = {}): OtherReading {
  const known = { ...reader.options, ...INPUT_SETTINGS };
  const spell = (key: string): string => `--other-option ${kebabCase(key)}`;
  const settings: Fields = {};
  const own: Fields = {};
  for (const [key, value] of Object.entries(given)) {
    const parsed = readOption(known, kebabCase(key), value, "join", spell);
    if (findOption(INPUT_SETTINGS, key)) settings[key] = parsed;
    else own[key] = value;
  }
  return { reader: invocationOf(reader, own, spell), settings: { ...settings, isOtherFile: true } };
}

function splitPair(given: unknown): [string, string] {
  const [, key, value] = /^([^=]+)=(.*)$/s.exec(asText(given)) ?? refuse("KEY=VALUE, such as header=false", given);
  return [key.trim(), value];
}
