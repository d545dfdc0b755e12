import { durationOption } from "../../core/options/durations.js";
import { option } from "../../core/options/option.js";
import { defineSource, type SourceDefinition } from "../../core/stage/endpoint.js";
import { headerOption, inputOption, urlOption } from "../http/options.js";
import { filesOf } from "./folders.js";
import { STANDARD_STREAM } from "./globs.js";
import { readFileInto } from "./input-file.js";

export const fileSource: SourceDefinition = defineSource({
  name: "from-file",
  summary: "Read files, one after another",
  family: "Sources",
  sample: "$ millrace from-file 'logs/*.gz' then count",
  argument: "path",
  options: { path: option.list(inputOption("A file, a folder, a glob, a URL, or - for stdin")) },
  gives: "bytes",
  files: ({ path }) => path.flatMap(filesOf),
  async readInto({ path }, consumer, run) {
    for (const file of path.flatMap(filesOf)) if (!consumer.done) await readFileInto(file, consumer, run);
  },
});

export const urlSource: SourceDefinition = defineSource({
  name: "from-url",
  summary: "Download over HTTP or HTTPS, and resume if the connection breaks",
  family: "Sources",
  sample: "$ millrace from-url https://example.com/a.csv.gz --header 'X-Key: abc' then count",
  argument: "url",
  options: {
    url: option.list(urlOption("An http:// or https:// URL; its suffix or Content-Type picks the format")),
    header: option.list(headerOption("A request header, sent only to the URL's origin; repeat for several")),
    timeout: durationOption(
      "How long the server may be silent before a retry (5m; 30s within a reply that can resume)",
    ),
  },
  gives: "bytes",
  files: ({ url }) => url,
  download: ({ header, timeout }) => ({ headers: header, timeout }),
  async readInto({ url, header, timeout }, consumer, run) {
    for (const one of url) if (!consumer.done) await readFileInto(one, consumer, run, { headers: header, timeout });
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
