import { UsageError } from "../../core/errors.js";
import { asText, option, refuse } from "../../core/option.js";
import { readDocument } from "../../pipelines/config/document.js";
import { loadSpec } from "../../pipelines/config/load.js";
import { filesAsSources } from "../chain.js";
import { defineCommand } from "../command.js";
import { launch, readRunFlags } from "../launch.js";

const param = option.list(
  option.custom<string, readonly [string, string]>({
    summary: "Set one of the file's parameters",
    placeholder: "NAME=VALUE",
    schema: { type: "string" },
    parse(given) {
      const [name, value] = asText(given).split(/=(.*)/s);
      return value === undefined ? refuse("NAME=VALUE", given) : [name, value];
    },
  }),
);

export const run = defineCommand({
  name: "run",
  summary: "Run a pipeline file; files and -o replace its input and output",
  usage: "PIPELINE [FILE...]",
  runs: true,
  options: { param },
  async perform(options, [path, ...files], typed) {
    if (path === undefined)
      throw new UsageError("BAD_COMMAND", "run needs a pipeline file", { hint: "As in: millrace run p.yaml" });
    const flags = readRunFlags(typed);
    const spec = await loadSpec(readDocument(path), {
      params: Object.fromEntries(options.param),
      settings: flags.settings,
      sources: files.length > 0 ? filesAsSources(files) : undefined,
      sinks: flags.sinks.length > 0 ? flags.sinks : undefined,
    });
    return launch(spec, flags);
  },
});
