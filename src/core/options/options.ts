import { UsageError } from "../errors/errors.js";
import { camelCase, kebabCase, suggest } from "../errors/names.js";
import type { Fields } from "../values/fields.js";
import type { Option } from "./option.js";

export type Options = Readonly<Record<string, Option>>;

/** What a stage's `start` gets. */
export type Values<O extends Options> = { readonly [K in keyof O]: ReturnType<O[K]["parse"]> };

/** What a caller may give. */
export type Givens<O extends Options> = { -readonly [K in keyof O]?: O[K]["default"] };

/** Gives an option's name as the user typed it, for messages. By default that is its key. */
export type Spelling = (key: string) => string;

/** Checks what was given against the options and fills in defaults. Keys may be in any of the three spellings. */
export function readOptions<O extends Options>(options: O, given: object, stage?: string, spell?: Spelling): Values<O> {
  const values: Fields = {};
  for (const [key, value] of Object.entries(given)) {
    if (value !== undefined) values[camelCase(key)] = readOption(options, key, value, stage, spell);
  }
  for (const [name, option] of Object.entries(options)) {
    if (name in values) continue;
    if (option.required) {
      throw new UsageError("MISSING_OPTION", `${spell?.(name) ?? kebabCase(name)} is missing`, {
        stage,
        hint: `Give ${option.placeholder}. ${option.summary}.`,
      });
    }
    values[name] = option.default === undefined ? undefined : option.parse(option.default);
  }
  return values as Values<O>;
}

export function findOption(options: Options, key: string): Option | undefined {
  return Object.hasOwn(options, camelCase(key)) ? options[camelCase(key)] : undefined;
}

export function readOption(options: Options, key: string, given: unknown, stage?: string, spell?: Spelling): unknown {
  const option = findOption(options, key);
  if (!option) {
    const isCamelCase = /[a-z][A-Z]/.test(key);
    const names = Object.keys(options);
    const hint = isCamelCase ? suggest(key, names) : suggest(kebabCase(key), names.map(kebabCase));
    throw new UsageError("UNKNOWN_OPTION", `there is no option ${key}`, { stage, hint });
  }
  try {
    return option.parse(given);
  } catch (cause) {
    const [reason, hint] = (cause instanceof Error ? cause.message : String(cause)).split("\n");
    throw new UsageError("BAD_OPTION", `${spell?.(key) ?? key} ${reason}`, { stage, hint, cause });
  }
}
