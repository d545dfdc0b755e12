import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { RecordRange } from "./record-range.js";

/**
 * Keeps the first records, and then stops the input.
 *
 * @example
 * await pipeline(fromFile("huge.fa"), parseFasta(), head(10), toFile("sample.fa"));
 */
export const head = defineStage({
  name: "head",
  summary: "Keep the first N records, and stop reading",
  family: "Select",
  argument: "count",
  options: { count: option.integer({ summary: "How many records", required: true }) },
  examples: [{ command: ["head", "2"], input: "a\nb\nc\n", output: "a\nb\n" }],
  takes: "any",
  gives: "same",
  scales: "ordered",
  needs: "position",
  traits: { inputLimit: ({ count }, limit = count) => Math.min(count, limit) },
  start: ({ count }, context) => new RecordRange(1, count, context),
});
