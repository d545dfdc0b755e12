import { Command, CommanderError, Option as Flag } from "commander";
import { UsageError } from "../../core/errors/errors.js";
import { camelCase, kebabCase, nearest, suggest } from "../../core/errors/names.js";
import type { Option } from "../../core/options/option.js";
import type { Options } from "../../core/options/options.js";
import type { Description } from "../../core/stage/definition.js";
import type { Fields } from "../../core/values/fields.js";
import { BUILT_IN } from "../../pipelines/plan/catalogue.js";
import { combined, type FlagValue } from "./repeats.js";

/** What was typed for one stage or command. */
export interface Typed {
  /** Its own options, and the global flags. */
  readonly own: Fields;
  readonly shared: Fields;
  readonly operands: string[];
}

/** A commander command for a stage or command. A global flag hides an option of the same name. */
export function commandFor(
  { name, summary, argument, options = {} }: Description,
  shared: Options,
  warnings = new Set<string>(),
): Command {
  const command = new Command(name).description(summary).helpOption(false).allowExcessArguments().exitOverride();
  command.configureOutput({ outputError: () => {} }).showSuggestionAfterError(false);
  for (const [key, option] of Object.entries(options)) {
    if (!(key in shared)) command.addOption(flagFor(key, option, warnings).hideHelp(key === argument));
  }
  for (const [key, option] of Object.entries(shared))
    command.addOption(flagFor(key, option, warnings).helpGroup("Anywhere:"));
  return command;
}

/** Reads the words of a stage or command. Warnings about repeated options are added to `warnings`. */
export function parseWords(
  description: Description,
  shared: Options,
  words: readonly string[],
  warnings: Set<string>,
): Typed {
  const command = commandFor(description, shared, warnings);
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

function flagFor(key: string, option: Option, warnings: Set<string>): Flag {
  const { summary, placeholder, short, repeats, default: fallback } = option;
  const name = kebabCase(key);
  const before = short ? `-${short}, ` : "";
  if (!placeholder) return new Flag(`${before}--${fallback === true ? "no-" : ""}${name}`, summary);
  const isShown = fallback !== undefined && !repeats;
  const flag = new Flag(
    `${before}--${name} <${placeholder}>`,
    isShown ? `${summary} (${fallback} by default)` : summary,
  );
  return flag.argParser((word: string, earlier?: FlagValue) =>
    combined(key, option, earlier, repeats ? [word] : word, warnings),
  );
}
