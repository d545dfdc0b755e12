import { kebabCase } from "../../core/errors/names.js";
import { option } from "../../core/options/option.js";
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
  plugin: option.list(option.path({ summary: "Load stages and formats from this module; repeat for several" })),
};

/** An option's name as it is typed in the shell. */
export function flagName(key: string): string {
  return `--${kebabCase(key)}`;
}
