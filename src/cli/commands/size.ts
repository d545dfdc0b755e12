import { printable } from "../../core/escapes.js";
import { option } from "../../core/option.js";
import { formatSize } from "../../core/sizes.js";
import { expand, STANDARD_STREAM } from "../../io/globs.js";
import { size as sizeOf } from "../../io/size.js";
import { defineCommand } from "../command.js";
import { eachPath } from "../each-path.js";
import { print } from "../terminal.js";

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
      else print(`${rounded ?? bytes}\t${printable(path).replaceAll("\n", "\\n")}\n`);
    }),
});
