import { describeValue } from "../errors/errors.js";
import { suggest } from "../errors/names.js";
import type { ExpressionForm } from "../expression/expression.js";
import { Expression, type ExpressionOf } from "../expression/expression.js";
import { assignsInCondition } from "../expression/likely-mistakes.js";
import { type FieldPath, parseFieldPath } from "../values/fields.js";
import { parseSize } from "./sizes.js";
import { isUrl, schemeOf, unsupportedScheme, withoutSecrets } from "./urls.js";

/** One option of a stage: what users may give, and the value that the stage gets. Make one with `option`. */
export interface Option<Given = unknown, Value = unknown> {
  readonly summary: string;
  readonly default?: Given;
  readonly required?: boolean;
  /** The value's placeholder in help; a flag has none. */
  readonly placeholder?: string;
  /** `code` is never filled in from parameters; a `path` in a pipeline file is relative to that file. */
  readonly role?: "code" | "path" | "module" | "stages" | "sinks";
  /** @internal Whether braces in its path are placeholders. */
  readonly isTemplate?: boolean;
  /** @internal How a value that may hold a secret is printed. */
  readonly shown?: (given: unknown) => string;
  /** @internal If it is a list of objects, their options. */
  readonly members?: Readonly<Record<string, Option>>;
  /** Converts a command-line word to the option's value. Without it, the word is the value. */
  readonly fromWord?: (word: string) => unknown;
  /** One letter for the command line. */
  readonly short?: string;
  /** Whether it may be given several times. */
  readonly repeats?: boolean;
  /** @internal For an option that users may expect to repeat: what to do instead. Otherwise the last value wins, with a warning. */
  readonly ifRepeated?: string;
  /** @internal Whether its value is a list with commas, so that the values of a repeated flag add up. */
  readonly isCommaList?: boolean;
  /** The JSON Schema of what may be given. */
  readonly schema: object;
  /** Reads a value from any of the three faces; the command line gives strings. It throws to say what is wrong. */
  readonly parse: (given: unknown) => Value;
}

interface About<Given> {
  summary: string;
  default?: Given;
  required?: boolean;
  placeholder?: string;
  short?: string;
}

type Made<Given, Value, A> = Option<
  Given,
  A extends { default: unknown } | { required: true } ? Value : Value | undefined
>;

/**
 * The kinds of option.
 *
 * @example
 * options: { width: option.integer({ summary: "Columns a line", min: 1, default: 80 }) }
 */
export const option = {
  /** True or false, and false unless a default is given. */
  flag(about: About<boolean>): Option<boolean, boolean> {
    return make({ default: false, ...about }, { schema: { type: "boolean" } }, (given) => {
      if (given === true || given === "true") return true;
      return given === false || given === "false" ? false : refuse("true or false", given);
    });
  },

  integer<const A extends About<number> & { min?: number; max?: number }>(about: A): Made<number, number, A> {
    const { min = 0, max } = about;
    const wanted = `a whole number from ${min}${max === undefined ? "" : ` to ${max}`}`;
    return make(
      about,
      { placeholder: "N", schema: { type: "integer", minimum: min, ...(max === undefined ? {} : { maximum: max }) } },
      (given) => {
        const value = typeof given === "string" && /^-?\d+$/.test(given) ? Number(given) : given;
        const isInRange = Number(value) >= min && Number(value) <= (max ?? Number.POSITIVE_INFINITY);
        return Number.isSafeInteger(value) && isInRange ? value : refuse(wanted, given);
      },
    );
  },

  /** A number of bytes: `32768`, `32k` or `32 KiB`. */
  size<const A extends About<number | string>>(about: A): Made<number | string, number, A> {
    return make(about, { placeholder: "SIZE", schema: { type: ["integer", "string"] } }, (given) => {
      return parseSize(asText(given)) || refuse("a size such as 32768, 32k or 256 MiB", given);
    });
  },

  text<const A extends About<string>>(about: A): Made<string, string, A> {
    return make(about, { placeholder: "TEXT", schema: { type: "string" } }, asText);
  },

  /** Text to look for; in code, a `RegExp` too. */
  pattern<const A extends About<string>>(about: A): Made<string | RegExp, string | RegExp, A> {
    return make<string | RegExp, never>(about, { placeholder: "PATTERN", schema: { type: "string" } }, (given) => {
      return given instanceof RegExp ? given : asText(given);
    });
  },

  path<const A extends About<string>>(about: A): Made<string, string, A> {
    return make(about, { placeholder: "PATH", role: "path", schema: { type: "string" } }, (given) => {
      const path = given instanceof URL ? given.href : asText(given);
      if (isUrl(path)) return refuse("a local path", path);
      if (given instanceof URL && given.protocol === "file:")
        return process.getBuiltinModule("node:url").fileURLToPath(given);
      const scheme = given instanceof URL ? `${given.protocol}//` : schemeOf(path);
      if (scheme) throw new Error(`cannot be used: ${unsupportedScheme(scheme).join("\n")}`);
      return path === "" || path.includes("\0") ? refuse("a path", given) : path;
    });
  },

  choice<const Name extends string, const A extends About<Name>>(
    names: readonly Name[],
    about: A,
  ): Made<Name, Name, A> {
    return make(about, { placeholder: "NAME", schema: { enum: names } }, (given) => {
      const name = names.find((known) => known === asText(given).toLowerCase());
      if (name === undefined) throw new Error(`cannot be ${describeValue(given)}\n${suggest(asText(given), names)}`);
      return name;
    });
  },

  /** A dotted path into a record. */
  field<const A extends About<string>>(about: A): Made<string, FieldPath, A> {
    return make(about, { placeholder: "FIELD", schema: { type: "string" } }, (given) => parseFieldPath(asText(given)));
  },

  /** JavaScript over `r` and `params`; in code, a function too. */
  expression<const A extends About<string>>(about: A): Made<ExpressionOf<never, unknown>, Expression, A> {
    return make(about, { placeholder: "EXPR", role: "code", schema: { type: "string" } }, parseExpression);
  },

  /** Any number of values of one kind: a list in YAML and code, the option repeated on the command line. */
  list<Given, Value>(kind: Option<Given, Value>): Option<Given | readonly Given[], NonNullable<Value>[]> {
    const schema = { anyOf: [kind.schema, { type: "array", items: kind.schema }] };
    const parse = (given: unknown): NonNullable<Value>[] => [given].flat().map((one) => kind.parse(one) as never);
    return { ...kind, default: kind.required ? undefined : [], repeats: true, schema, parse };
  },

  /** Anything else: bring the schema and the parser. */
  custom<Given, Value>(kind: Option<Given, Value>): Option<Given, Value> {
    return kind;
  },
};

/** Text, or a number or boolean that YAML did not leave as text. */
export function asText(given: unknown): string {
  return ["string", "number", "boolean"].includes(typeof given) ? String(given) : refuse("text", given);
}

export function refuse(wanted: string, given: unknown): never {
  throw new Error(`must be ${wanted}, not ${describeValue(typeof given === "string" ? withoutSecrets(given) : given)}`);
}

/** Compiles an expression, and words its syntax error. */
export function parseExpression(given: unknown, form?: ExpressionForm, example = "r.length > 10"): Expression {
  try {
    return new Expression(typeof given === "function" ? (given as () => unknown) : asText(given), form);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    // A closing bracket that the message names is the wrapper's, which the user never typed.
    const reason = /'[\])]'$/.test(error.message) ? "it is unfinished, or its brackets do not pair" : error.message;
    const hint = /\$\{[\w.]+\}/.test(String(given))
      ? "Nothing is filled in within an expression: write params.NAME or process.env.NAME."
      : `Write one expression over r, such as ${example}.`;
    throw new Error(`is not JavaScript: ${reason}\n${hint}`);
  }
}

/** An expression whose value is used as true or false. */
export function parseCondition(given: unknown): Expression {
  const condition = parseExpression(given, { isCondition: true });
  if (typeof given === "function" || !condition.syntax || !assignsInCondition(condition.syntax)) return condition;
  throw new Error("assigns with =, so it does not compare\nWrite === to compare, as in r.status === 500.");
}

function make<Given, Value>(
  about: About<Given>,
  kind: Pick<Option, "placeholder" | "role" | "schema">,
  parse: (given: unknown) => unknown,
): Option<Given, Value> {
  return { ...kind, ...about, parse: parse as (given: unknown) => Value };
}
