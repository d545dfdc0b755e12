import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { defineReader } from "../../core/stage/define-stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { exactNumbers, readerOptions } from "../reading/reader-options.js";
import { CommentedJsonReader } from "./comments.js";
import { JsonReader } from "./document-reader.js";

/**
 * Streams a JSON document of any size. An array gives its elements, and any other value is one record.
 *
 * @example
 * records(fromFile("export.json"), parseJson<{ id: number }>({ path: "data.items" }))
 */
export const parseJson = defineReader({
  name: "parse-json",
  summary: "Read a JSON document: an array's elements, or else the one value",
  family: "Read",
  options: {
    path: option.field({ summary: "Start at this dotted path within the document" }),
    whole: option.flag({ summary: "Keep an array as one record" }),
    strict: option.flag({ summary: "Take exactly one RFC 8259 document" }),
    comments: option.flag({ summary: "Take comments and trailing commas" }),
    exactNumbers,
    ...readerOptions,
  },
  examples: [
    { command: ["parse-json", "--to", "ndjson"], input: '[1, true,\n {"a":\n  [2]}]', output: '1\ntrue\n{"a":[2]}\n' },
    {
      command: ["parse-json", "--path", "meta.items", "then", "count"],
      input: '{"x":[0],"meta":{"items":[5,6]}}',
      output: "2\n",
    },
    { command: ["parse-json", "--comments", "--whole", "--to", "ndjson"], input: "[1,// one\n2,]", output: "[1,2]\n" },
  ],
  takes: "bytes",
  gives: "any",
  scales: "per-record",
  format: "json",
  decoder: (options, context) => new Decoder(options, context),
  start(options, context) {
    if (options.strict && options.comments) {
      throw new UsageError("BAD_OPTION", "RFC 8259 has no comments", { hint: "Drop either strict or comments." });
    }
    const reader = new JsonReader(options, context);
    return options.comments ? new CommentedJsonReader(reader) : reader;
  },
});
