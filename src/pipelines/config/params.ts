import { describeValue, UsageError } from "../../core/errors/errors.js";
import { suggest } from "../../core/errors/names.js";
import type { Params } from "../../core/expression/expression.js";
import type { Fields } from "../../core/values/fields.js";

/** The declared defaults, overridden by what was given. A string takes the type of its default. */
export function resolveParams(declared: Fields, given: Params): Params {
  const entries = Object.entries(given).map(([name, value]) => {
    if (!Object.hasOwn(declared, name)) throw unknownParam(name, declared);
    return [name, typeof value === "string" ? likeDefault(name, value, declared[name]) : value];
  });
  return { ...declared, ...Object.fromEntries(entries) };
}

/** Fills in `${name}` and `${env.NAME:-default}`; `$${` stands for `${`. Substituted text is not expanded again. */
export function fillIn(text: string, params: Params): unknown {
  const whole = /^\$\{([^}]*)\}$/.exec(text);
  if (whole) return lookUp(whole[1], params);
  return text.replace(/\$\$\{|\$\{([^}]*)\}/g, (_, reference?: string) => {
    if (reference === undefined) return "${";
    const value = lookUp(reference, params);
    return typeof value === "object" ? JSON.stringify(value) : String(value);
  });
}

function lookUp(reference: string, params: Params): unknown {
  const [name, fallback] = reference.split(/:-(.*)/s);
  const isVariable = name.startsWith("env.");
  if (!isVariable && !Object.hasOwn(params, name)) throw unknownParam(name, params);
  const value = isVariable ? process.env[name.slice("env.".length)] : params[name];
  // As in a shell, the default also replaces an empty value.
  const result = value === "" ? (fallback ?? value) : (value ?? fallback);
  if (result !== undefined) return result;
  const hint = isVariable
    ? `Set it, or give a default: \${${name}:-value}.`
    : `Give it one with --param ${name}=VALUE.`;
  throw new UsageError("MISSING_PARAM", `${name} has no value`, { hint });
}

function likeDefault(name: string, text: string, model: unknown): unknown {
  if (model === null || model === undefined || typeof model === "string") return text;
  const value = typeof model === "number" ? numberOf(text) : jsonOf(text);
  if (typeof value === typeof model && value !== null && Array.isArray(value) === Array.isArray(model)) return value;
  const wanted = typeof model === "object" ? `${describeValue(model)} in JSON` : `a ${typeof model}`;
  throw new UsageError(
    "BAD_PARAM",
    `the parameter ${name} must be ${wanted}, like its default, not ${describeValue(text)}`,
  );
}

function numberOf(text: string): number | undefined {
  const number = text.trim() === "" ? Number.NaN : Number(text);
  const losesDigits = /^-?\d+$/.test(text) && !Number.isSafeInteger(number);
  return Number.isFinite(number) && !losesDigits ? number : undefined;
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function unknownParam(name: string, declared: object): UsageError {
  const known = Object.keys(declared);
  const hint = known.length > 0 ? suggest(name, known) : "Declare it under params: in the pipeline file.";
  return new UsageError("UNKNOWN_PARAM", `there is no parameter ${name}`, { hint });
}
