import { option } from "../../core/options/option.js";
import { defineSource, type SourceDefinition } from "../../core/stage/endpoint.js";
import { expand, STANDARD_STREAM } from "./globs.js";
import { pumpFile } from "./input-file.js";

export const fileSource: SourceDefinition = defineSource({
  name: "from-file",
  summary: "Read files, one after another",
  family: "Sources",
  sample: "$ millrace from-file 'logs/*.gz' then count",
  argument: "path",
  options: { path: option.list(option.path({ summary: "A file, a glob, or - for stdin", required: true })) },
  gives: "bytes",
  files: ({ path }) => path.flatMap(expand),
  async pump({ path }, outlet, run) {
    for (const file of path.flatMap(expand)) if (!outlet.done) await pumpFile(file, outlet, run);
  },
});

export const stdinSource: SourceDefinition = defineSource({
  name: "from-stdin",
  summary: "Read standard input",
  family: "Sources",
  sample: "$ cat a.txt | millrace from-stdin then count",
  gives: "bytes",
  files: () => [STANDARD_STREAM],
  pump: (_, outlet, run) => pumpFile(STANDARD_STREAM, outlet, run),
});
