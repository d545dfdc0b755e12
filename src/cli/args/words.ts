import { Command, CommanderError, Option as Flag } from "commander";
import { UsageError } from "../../core/errors/errors.js";
import { camelCase, kebabCase, nearest, suggest } from "../../core/errors/names.js";
import type { Option } from "../../core/options/option.js";
import type { Options } from "../../core/options/options.js";
import type { Description } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { BUILT_IN } from "../../pipelines/plan/catalogue.js";

/** What was typed for one stage or command. */
export interface Typed {
  /** Its own options, and the global flags. */
  readonly own: Fields;
  readonly shared: Fields;
  readonly operands: string[];
}

/** A commander command for a stage or command. A global flag hides an option of the same name. */
export function commandFor({ name, summary, argument, options = {} }: Description, shared: Options): Command {
  const command = new Command(name).description(summary).helpOption(false).allowExcessArguments().exitOverride();
  command.configureOutput({ outputError: () => {} }).showSuggestionAfterError(false);
  for (const [key, option] of Object.entries(options)) {
    if (!(key in shared)) command.addOption(flagFor(key, option).hideHelp(key === argument));
  }
  for (const [key, option] of Object.entries(shared)) command.addOption(flagFor(key, option).helpGroup("Anywhere:"));
  return command;
}

export function parseWords(description: Description, shared: Options, words: readonly string[]): Typed {
  const command = commandFor(description, shared);
  try {
    command.parse([...words], { from: "user" });
  } catch (cause) {
    if (!(cause instanceof CommanderError)) throw cause;
    const unknown = /unknown option '([^=']*)/.exec(cause.message)?.[1];
    const stage = description.name;
    const [, flag, value] = /option '(-[\w-]+).*<(.*)>' argument missing/.exec(cause.message) ?? [];
    if (flag) throw new UsageError("BAD_OPTION", `${flag} needs a value`, { stage, hint: `As in: ${flag} ${value}` });
    if (!unknown) throw new UsageError("BAD_OPTION", cause.message.replace(/^error: /, ""), { stage });
    const known = command.options.flatMap(({ long }) => long ?? []);
    const owners = nearest(unknown, known)
      ? []
      : [...BUILT_IN.stages, ...BUILT_IN.sources]
          .filter(({ options = {} }) => camelCase(unknown.slice(2)) in options)
          .map(({ name }) => name);
    const hint =
      owners.length > 0
        ? `It is an option of ${owners.join(", ")}: add that stage with then.`
        : suggest(unknown, known);
    throw new UsageError("UNKNOWN_OPTION", `there is no option ${unknown}`, { stage, hint });
  }
  const meant = (key: string, word: string): unknown => {
    const fromWord = description.options?.[key]?.fromWord;
    return fromWord ? fromWord(word) : word;
  };
  const typed = Object.entries(command.opts()).filter(([key]) => command.getOptionValueSource(key) === "cli");
  return {
    own: Object.fromEntries(typed.filter(([key]) => !(key in shared)).map(([key, word]) => [key, meant(key, word)])),
    shared: Object.fromEntries(typed.filter(([key]) => key in shared)),
    operands: command.args,
  };
}

/** Whether a word is an option whose value is the next word. */
export function takesValue(word: string, options: Options): boolean {
  return Object.entries(options).some(
    ([key, { placeholder, short }]) =>
      placeholder && (word === `--${kebabCase(key)}` || (short && word === `-${short}`)),
  );
}

function flagFor(key: string, { summary, placeholder, short, repeats, ifRepeated, default: fallback }: Option): Flag {
  const name = kebabCase(key);
  const before = short ? `-${short}, ` : "";
  if (!placeholder) return new Flag(`${before}--${fallback === true ? "no-" : ""}${name}`, summary);
  const isShown = fallback !== undefined && !repeats;
  const flag = new Flag(
    `${before}--${name} <${placeholder}>`,
    isShown ? `${summary} (${fallback} by default)` : summary,
  );
  if (repeats) return flag.argParser((value: string, earlier: string[] = []) => [...earlier, value]);
  return flag.argParser((value: string, earlier?: string) => {
    // For most options the last one wins, but a second field is surely meant as well as the first.
    if (earlier === undefined || earlier === value) return value;
    if (ifRepeated) throw new UsageError("BAD_OPTION", `--${name} was given twice`, { hint: ifRepeated });
    if (placeholder !== "FIELD") return value;
    throw new UsageError("BAD_OPTION", `--${name} takes one field, but was given ${earlier} and ${value}`, {
      hint: "To use several, combine them first with pick or map.",
    });
  });
}
