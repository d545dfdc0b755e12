import { defineStage } from "../../core/stage/define-stage.js";
import type { Sequenced } from "../../core/stage/definition.js";
import type { Stage } from "../../core/streams/stage.js";
import { reverseComplemented } from "../../formats/sequence/bases.js";
import { asSequences } from "../../formats/sequence/schemas.js";

/**
 * Gives each sequence's other strand. IUPAC codes are complemented, case and gaps are kept, qualities are reversed,
 * and a sequence with U and no T stays RNA.
 *
 * @example
 * await pipeline(fromFile("reads.fa"), parseFasta(), reverseComplement(), toFile("minus.fa"));
 */
export const reverseComplement: <T extends Sequenced>() => Stage<T, T> = defineStage({
  name: "reverse-complement",
  summary: "Give each sequence's other strand",
  family: "Sequences",
  examples: [
    { command: ["reverse-complement"], input: ">dna\nAACgtRN-\n>rna\nAAGU\n", output: ">dna\n-NYacGTT\n>rna\nACUU\n" },
  ],
  takes: "sequence",
  gives: "sequence",
  scales: "per-record",
  schema: asSequences,
  traits: { isOneToOne: true },
  start: () => ({ push: reverseComplemented }),
});
