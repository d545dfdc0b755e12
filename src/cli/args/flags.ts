import { kebabCase } from "../../core/errors/names.js";
import { asText, option, refuse } from "../../core/options/option.js";
import { SETTINGS } from "../../pipelines/plan/settings.js";

/** The flags that may appear anywhere on a command line that runs a pipeline. */
export const RUN_FLAGS = {
  output: option.list(
    option.path({ summary: "Write to this file, replacing it only on success; repeat for several", short: "o" }),
  ),
  ...SETTINGS,
  quiet: option.flag({ summary: "Show no progress bar and no notes, except for the count of rejects", short: "q" }),
  stats: option.flag({ summary: "Show the records and bytes that passed each stage" }),
  debug: option.flag({ summary: "Show the stack trace and cause of an error" }),
};

export const CHAIN_FLAGS = {
  ...RUN_FLAGS,
  param: paramOption("Give expressions this string as params.NAME; repeat for several"),
  plugin: option.list(option.path({ summary: "Load stages and formats from this module; repeat for several" })),
};

/** The flag `--param`, which gives pairs of a name and a value. */
export function paramOption(summary: string) {
  return option.list(
    option.custom<string, readonly [string, string]>({
      summary,
      placeholder: "NAME=VALUE",
      schema: { type: "string" },
      parse(given) {
        const [name, value] = asText(given).split(/=(.*)/s);
        return value === undefined || name === "" ? refuse("NAME=VALUE", given) : [name, value];
      },
    }),
  );
}

/** An option's name as it is typed in the shell. */
export function flagName(key: string): string {
  return `--${kebabCase(key)}`;
}
