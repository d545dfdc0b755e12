import { option } from "../../core/options/option.js";
import { formatSize } from "../../core/options/sizes.js";
import { expand, STANDARD_STREAM } from "../../io/input/globs.js";
import { size as sizeOf } from "../../io/input/size.js";
import { defineCommand } from "../args/command.js";
import { forStdout, print } from "../output/terminal.js";
import { eachPath } from "./each-path.js";

export const size = defineCommand({
  name: "size",
  summary: "Print the size of each file, without reading it",
  usage: "PATH...",
  options: {
    human: option.flag({ summary: "Use KiB, MiB, GiB and TiB" }),
    json: option.flag({ summary: "Print a line of JSON for each file" }),
  },
  perform: ({ human, json }, patterns) =>
    eachPath("size", patterns.flatMap(expand), async (path) => {
      const bytes = await sizeOf(path === STANDARD_STREAM ? "/dev/stdin" : path);
      const rounded = human ? formatSize(bytes) : undefined;
      if (json) print(`${JSON.stringify({ bytes, human: rounded, path })}\n`);
      else print(`${rounded ?? bytes}\t${forStdout(path).replaceAll("\n", "\\n")}\n`);
    }),
});
