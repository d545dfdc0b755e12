import { UsageError } from "../../core/errors/errors.js";
import { asText, option, refuse } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { numberIn } from "../../core/values/number-text.js";
import { CountSample, FractionSample } from "./sampling.js";

/** The options of `sample`. */
export interface SampleOptions {
  readonly fraction?: number;
  readonly seed?: number;
}

/**
 * Keeps some records at random, in input order. A seed gives the same records each time.
 *
 * @example
 * await pipeline(fromFile("reads.fq"), parseFastq(), sample(1000, { seed: 7 }), toFile("some.fq"));
 */
export const sample: {
  <T>(count: number, options?: Omit<SampleOptions, "fraction">): Stage<T, T>;
  <T>(options: SampleOptions & { readonly fraction: number }): Stage<T, T>;
} = defineStage({
  name: "sample",
  summary: "Keep N records, or a fraction of them, chosen at random",
  family: "Select",
  argument: "count",
  argumentPattern: /^[\d.]+[%k]?$/,
  options: {
    count: option.integer({ summary: "How many records" }),
    fraction: option.custom<number, number | undefined>({
      summary: "Instead of a count: the chance that each record is kept, from 0 to 1",
      placeholder: "F",
      schema: { type: "number", minimum: 0, maximum: 1 },
      parse(given) {
        const fraction = numberIn(asText(given));
        return typeof fraction === "number" && fraction >= 0 && fraction <= 1
          ? fraction
          : refuse("a number from 0 to 1", given);
      },
    }),
    seed: option.integer({ summary: "Choose the same records each time" }),
  },
  examples: [
    { command: ["sample", "2", "--seed", "1"], input: "a\nb\nc\nd\ne\n", output: "a\ne\n" },
    { command: ["sample", "--fraction", "0.5", "--seed", "2"], input: "a\nb\nc\nd\ne\n", output: "c\n" },
  ],
  takes: "any",
  gives: "same",
  scales: "ordered",
  specialise({ count, fraction }) {
    if ((count === undefined) === (fraction === undefined)) {
      throw new UsageError("BAD_OPTION", "needs either a count or --fraction", {
        stage: "sample",
        hint: "As in: sample 100, or sample --fraction 0.01",
      });
    }
    return count === undefined
      ? { needs: "position" }
      : {
          traits: { waitsForEnd: true },
          holds: "N records and some candidates, up to the memory setting, and spills the rest",
        };
  },
  uses: () => [],
  start({ count, fraction = 0, seed = Math.floor(Math.random() * 2 ** 48) }, context) {
    return count === undefined ? new FractionSample(fraction, seed) : new CountSample(count, seed, context);
  },
});
