import { asText, option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { RecordRange } from "./record-range.js";

/**
 * Keeps the records from one position to another, both included. Either may be left out.
 *
 * @example
 * records(fromFile("app.log"), lines(), range("100:200"))
 */
export const range = defineStage({
  name: "range",
  summary: "Keep the records from one position to another",
  family: "Select",
  argument: "positions",
  options: {
    positions: option.custom<string, { from: number; to: number }>({
      summary: "The first and the last, counting from 1; either may be left out",
      placeholder: "FROM:TO",
      required: true,
      schema: { type: "string", pattern: "^\\d*:\\d*$" },
      parse(given) {
        const match = /^(\d*):(\d*)$/.exec(asText(given));
        const from = Number(match?.[1] || 1);
        const to = Number(match?.[2] || Number.POSITIVE_INFINITY);
        return match && from >= 1 && to >= from
          ? { from, to }
          : refuse("FROM:TO, in order and from 1, as in 5:10", given);
      },
    }),
  },
  examples: [
    { command: ["range", "2:3"], input: "a\nb\nc\nd\n", output: "b\nc\n" },
    { command: ["range", "3:"], input: "a\nb\nc\nd\n", output: "c\nd\n" },
  ],
  takes: "any",
  gives: "same",
  scales: "ordered",
  needs: "position",
  traits: { inputLimit: ({ positions: { to } }) => (Number.isFinite(to) ? to : undefined) },
  start: ({ positions }, context) => new RecordRange(positions.from, positions.to, context),
});
