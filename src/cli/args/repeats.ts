import { UsageError } from "../../core/errors/errors.js";
import { kebabCase } from "../../core/errors/names.js";
import type { Option } from "../../core/options/option.js";

/** An option's value on the command line: a word, the words of an option that repeats, or a flag's state. */
export type FlagValue = string | boolean | readonly string[];

/**
 * The value of an option that was given again. Lists add up. For any other option the last value wins, and a warning
 * is added to `warnings`. The warning shows no value, since that may be a secret.
 */
export function combined(
  key: string,
  { placeholder, ifRepeated, isCommaList }: Option,
  earlier: FlagValue | undefined,
  later: FlagValue,
  warnings: Set<string>,
): FlagValue {
  const flag = `--${kebabCase(key)}`;
  const warn = (what: string): void =>
    void warnings.add(`${what} was given more than once with different values, and only the last one is used`);
  if (earlier === undefined || earlier === later) return later;
  if (typeof earlier === "object" && typeof later === "object") {
    for (const name of /^(?:NAME|KEY)=VALUE$/.test(placeholder ?? "") ? reassigned(earlier, later) : [])
      warn(`${flag} ${name}`);
    return [...earlier, ...later];
  }
  if (isCommaList) return `${earlier},${later}`;
  if (ifRepeated) throw new UsageError("BAD_OPTION", `${flag} was given twice`, { hint: ifRepeated });
  if (placeholder === "FIELD") {
    throw new UsageError("BAD_OPTION", `${flag} takes one field, but was given ${earlier} and ${later}`, {
      hint: "To use several, combine them first with pick or map.",
    });
  }
  warn(flag);
  return later;
}

/** The names to which some pairs of the form `NAME=VALUE` give another value than earlier ones did. */
function reassigned(earlier: readonly string[], later: readonly string[]): string[] {
  const nameIn = (pair: string): string => pair.split("=")[0];
  return later.filter((pair) => earlier.some((old) => old !== pair && nameIn(old) === nameIn(pair))).map(nameIn);
}
