import { UsageError } from "../../core/errors/errors.js";
import { option } from "../../core/options/option.js";
import { compilePattern } from "../../core/options/patterns.js";
import { defineReader } from "../../core/stage/define-stage.js";
import { readEscapes } from "../../core/values/escapes.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { readerOptions } from "../reading/reader-options.js";
import { Splitter } from "./splitter.js";

/**
 * Splits text at a separator. In code the separator may be a `RegExp`.
 *
 * @example
 * records(fromStdin(), split("\0"))
 */
export const split = defineReader({
  name: "split",
  summary: "Read text as the pieces between separators",
  family: "Read",
  argument: "separator",
  options: {
    separator: option.pattern({
      placeholder: "SEPARATOR",
      summary: "The text between records; \\t, \\n, \\r and \\0 work",
      required: true,
    }),
    regex: option.flag({ summary: "Take the separator as a regular expression" }),
    ...readerOptions,
  },
  examples: [
    { command: ["split", ","], input: "a,b,,c", output: "a\nb\n\nc\n" },
    { command: ["split", "\\s*;\\s*", "--regex"], input: "a ; b;\n c", output: "a\nb\nc\n" },
  ],
  takes: "bytes",
  gives: "text",
  scales: "ordered",
  decoder({ separator, encoding }, context) {
    const zerosAreData = /\0|\\0|\\x00|\\u0000/.test(String(separator));
    return new Decoder({ encoding, zerosAreData, keepCr: true }, context);
  },
  start: ({ separator, regex }, context) => new Splitter(matcherOf(separator, regex), context),
});

function matcherOf(separator: string | RegExp, regex: boolean): string | RegExp {
  let matcher = separator;
  if (typeof separator !== "string") matcher = new RegExp(separator, `${separator.flags.replace(/[gy]/g, "")}g`);
  else
    matcher = regex
      ? compilePattern(separator, "g", "Leave out --regex to split at plain text.")
      : readEscapes(separator);
  if (typeof matcher === "string" ? matcher !== "" : !matcher.test("")) return matcher;
  throw new UsageError("BAD_OPTION", "the separator must be at least one character long", {
    hint: "For single characters use: lines then flat-map '[...r]'.",
  });
}
