import { asText, option, refuse } from "../../core/options/option.js";
import type { Givens } from "../../core/options/options.js";
import { editedSchema } from "../../core/schema/edited.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { GENETIC_CODES } from "../../formats/sequence/genetic-codes.js";
import { asSequences } from "../../formats/sequence/schemas.js";
import { Translator } from "../../formats/sequence/translator.js";

const FRAMES = [1, 2, 3, -1, -2, -3] as const;
const TABLES = Object.keys(GENETIC_CODES).map(Number);

const options = {
  frame: {
    ...option.custom<(typeof FRAMES)[number], number>({
      summary: "The reading frame: 1 to 3, or -1 to -3 on the other strand",
      placeholder: "F",
      default: 1,
      ...oneOf(FRAMES, "1, 2, 3, -1, -2 or -3"),
    }),
    ifRepeated: "For several frames, use a branch of tee for each.",
  },
  table: option.custom<number, number>({
    summary: "The number of NCBI's genetic code, such as 2 for vertebrate mitochondria",
    placeholder: "N",
    default: 1,
    ...oneOf(TABLES, "one of NCBI's genetic codes: 1 to 6, 9 to 16 or 21 to 33"),
  }),
};

/** The options of `translate`. */
export type TranslateOptions = Givens<typeof options>;

type TranslateFunction = <T extends Sequenced>(options?: TranslateOptions) => Stage<T, Omit<T, "quality">>;

/**
 * Translates DNA or RNA to protein. A stop is `*`, a codon that may code for several amino acids is `X`, and a last
 * partial codon is left out. Qualities are dropped, and other fields are kept.
 *
 * @example
 * await pipeline(fromFile("genes.fa"), parseFasta(), translate({ table: 11 }), toFile("proteins.fa"));
 */
export const translate = defineStage({
  name: "translate",
  summary: "Translate DNA or RNA to protein",
  family: "Sequences",
  options,
  examples: [
    { command: ["translate"], input: ">p\nATGgcnNNNUAAC\n", output: ">p\nMAX*\n" },
    {
      command: ["translate", "--frame", "-1", "--table", "2", "--from", "fastq"],
      input: "@r1\nTCATAT\n+\nIIIIII\n",
      output: ">r1\nMW\n",
    },
  ],
  takes: "sequence",
  gives: "sequence",
  scales: "per-record",
  needs: ({ frame }) => (frame > 0 ? "pieces" : "whole"),
  schema: (input) => editedSchema(asSequences(input), { kind: "drop", paths: [["quality"]] }),
  traits: { isOneToOne: true },
  start: ({ frame, table }, context) => new Translator(frame, table, context),
}) as TranslateFunction;

function oneOf(numbers: readonly number[], wanted: string): { schema: object; parse: (given: unknown) => number } {
  return {
    schema: { enum: numbers },
    parse: (given) => numbers.find((number) => number === Number(asText(given))) ?? refuse(wanted, given),
  };
}
