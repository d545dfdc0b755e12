import { describeValue, UsageError } from "../../core/errors/errors.js";
import { nearest, suggest } from "../../core/errors/names.js";
import type { Expression, Params } from "../../core/expression/expression.js";
import { readsParam, refuseUnknownParams } from "../../core/expression/params-used.js";
import type { Fields } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";
import type { ConfigDocument, KeyPath } from "./document.js";
import { mapLeaves } from "./leaves.js";

/** A value in its two forms. */
export interface Filled {
  /** What expressions get, and options that take numbers. */
  readonly value: unknown;
  /** The same, except that a number or boolean with a spelling of its own, such as `01`, is that text. */
  readonly written: unknown;
}

const INTEGER = /^[-+]?\d+$/;

/** The parameters of a pipeline file: the declared defaults, overridden by what was given. */
export class Parameters {
  private readonly known = new Map<string, Filled>();
  /** The parameters whose defaults are being filled in. */
  private readonly pending = new Set<string>();
  /** For each that was given more digits than a number can hold, the error if an expression reads it. */
  private readonly tooLong = new Map<string, UsageError>();

  /** `givenAt` is where the given values are in the file, if they are a test's. */
  constructor(
    private readonly document: ConfigDocument,
    private readonly declared: Fields = {},
    given: Params = {},
    givenAt?: KeyPath,
  ) {
    for (const [name, value] of Object.entries(given)) {
      if (!Object.hasOwn(declared, name)) throw unknownParam(name, declared);
      if (typeof value === "string") this.known.set(name, this.likeDefault(name, value));
      else this.known.set(name, givenAt ? this.read(value, [...givenAt, name], false) : { value, written: value });
    }
  }

  /** The values by name. One whose default could not be filled in is null. */
  get values(): Params {
    return Object.fromEntries(
      Object.keys(this.declared).map((name) => [name, this.known.has(name) ? this.known.get(name)?.value : null]),
    );
  }

  /** One parameter. The first call fills in its default, which may name other parameters. */
  resolve(name: string): Filled {
    if (!Object.hasOwn(this.declared, name)) throw unknownParam(name, this.declared);
    if (this.pending.has(name)) {
      throw new UsageError("BAD_PARAM", `the default of the parameter ${name} depends on itself`, {
        hint: "For the text ${ write $${.",
      });
    }
    this.pending.add(name);
    try {
      const filled = this.known.get(name) ?? this.read(this.declared[name], ["params", name], true);
      this.known.set(name, filled);
      return filled;
    } catch (error) {
      // The mistake is in this default, wherever the parameter is used.
      throw error instanceof UsageError ? error.locate(this.document.placeOf(["params", name])) : error;
    } finally {
      this.pending.delete(name);
    }
  }

  /** Fills in `${name}` and `${env.NAME:-default}`; `$${` stands for `${`. Substituted text is not expanded again. */
  fillIn(text: string): Filled {
    const whole = /^\$\{([^}]*)\}$/.exec(text);
    if (whole) return this.lookUp(whole[1]);
    const filled = this.fillInText(text);
    return { value: filled, written: filled };
  }

  fillInText(text: string): string {
    return text.replace(/\$\$\{|\$\{([^}]*)\}/g, (_, reference?: string) => {
      if (reference === undefined) return "${";
      const { value, written } = this.lookUp(reference);
      return typeof value === "object" ? textOf(value) : String(written);
    });
  }

  /** A value from the file, with parameters filled in at any depth if `fills` is set. */
  read(given: unknown, keyPath: KeyPath, fills: boolean): Filled {
    const leafAt = (leaf: unknown, place: KeyPath): Filled => {
      if (typeof leaf === "string" && fills) return this.fillIn(leaf);
      const text = typeof leaf === "number" || typeof leaf === "boolean" ? this.document.textOf(place) : undefined;
      return text === undefined ? { value: leaf, written: leaf } : spelt(leaf, text);
    };
    const keyFor = (key: string): string => (fills ? this.fillInText(key) : key);
    const form = (name: keyof Filled): unknown => mapLeaves(given, keyPath, (...leaf) => leafAt(...leaf)[name], keyFor);
    return { value: form("value"), written: form("written") };
  }

  /** Throws if an expression needs a parameter that it cannot have. */
  verify(expression: Expression): void {
    refuseUnknownParams(expression, this.declared);
    for (const [name, error] of this.tooLong) if (readsParam(expression, name)) throw error;
  }

  private lookUp(reference: string): Filled {
    const [name, fallback] = reference.split(/:-(.*)/s);
    const isVariable = name.startsWith("env.");
    // A default may be a text in which ${...} has a meaning of its own, such as a pattern.
    if (
      this.pending.size > 0 &&
      !isVariable &&
      !Object.hasOwn(this.declared, name) &&
      nearest(name, Object.keys(this.declared)) === undefined
    )
      return { value: `\${${reference}}`, written: `\${${reference}}` };
    const variable = isVariable ? process.env[name.slice("env.".length)] : undefined;
    const found = isVariable ? { value: variable, written: variable } : this.resolve(name);
    const isMissing = found.value === undefined || found.value === null;
    // As in a shell, the default also replaces an empty value.
    if (fallback !== undefined && (isMissing || found.value === "")) return { value: fallback, written: fallback };
    if (!isMissing) return found;
    const hint = isVariable
      ? `Set it, or give a default: \${${name}:-value}.`
      : `Give it one with --param ${name}=VALUE.`;
    throw new UsageError("MISSING_PARAM", `${name} has no value`, { hint });
  }

  /** Text takes the type of the parameter's default. */
  private likeDefault(name: string, text: string): Filled {
    const model = this.declared[name];
    if (model === null || model === undefined || typeof model === "string") return { value: text, written: text };
    const value = typeof model === "number" ? numberOf(text) : jsonOf(text);
    const wanted = typeof model === "object" ? `${describeValue(model)} in JSON` : `a ${typeof model}`;
    const reason = `the parameter ${name} must be ${wanted}, like its default, not ${describeValue(text)}`;
    if (typeof value !== typeof model || value === null || Array.isArray(value) !== Array.isArray(model))
      throw new UsageError("BAD_PARAM", reason);
    if (typeof value === "object") return { value, written: value };
    const filled = spelt(value, text.trim());
    const isDefaultLong = Number.isInteger(model) && !Number.isSafeInteger(model);
    if (typeof filled.value === "bigint" && !isDefaultLong) {
      const hint = "A number cannot hold so many digits. To make the parameter text, put its default in quotes.";
      this.tooLong.set(name, new UsageError("BAD_PARAM", reason, { hint }));
    }
    return filled;
  }
}

/** A number or boolean with the text that it was read from. An integer that a double cannot hold becomes a bigint. */
function spelt(value: unknown, text: string): Filled {
  const isRounded = INTEGER.test(text) && Number.isInteger(value) && BigInt(text) !== BigInt(Number(value));
  return { value: isRounded ? BigInt(text) : value, written: !isRounded && text === String(value) ? value : text };
}

function numberOf(text: string): number | undefined {
  const number = text.trim() === "" ? Number.NaN : Number(text);
  return Number.isFinite(number) ? number : undefined;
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
