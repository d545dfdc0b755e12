import { option } from "../../core/options/option.js";
import { defineSource, type SourceDefinition } from "../../core/stage/endpoint.js";
import { expand, STANDARD_STREAM } from "./globs.js";
import { readFileInto } from "./input-file.js";

export const fileSource: SourceDefinition = defineSource({
  name: "from-file",
  summary: "Read files, one after another",
  family: "Sources",
  sample: "$ millrace from-file 'logs/*.gz' then count",
  argument: "path",
  options: { path: option.list(option.path({ summary: "A file, a glob, or - for stdin", required: true })) },
  gives: "bytes",
  files: ({ path }) => path.flatMap(expand),
  async readInto({ path }, consumer, run) {
    for (const file of path.flatMap(expand)) if (!consumer.done) await readFileInto(file, consumer, run);
  },
});

export const stdinSource: SourceDefinition = defineSource({
  name: "from-stdin",
  summary: "Read standard input",
  family: "Sources",
  sample: "$ cat a.txt | millrace from-stdin then count",
  gives: "bytes",
  files: () => [STANDARD_STREAM],
  readInto: (_, consumer, run) => readFileInto(STANDARD_STREAM, consumer, run),
});
