import { describeValue } from "../../core/errors/errors.js";
import { asText, option } from "../../core/options/option.js";
import { tableSchema } from "../../core/schema/schema.js";
import { defineStage } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { MotifFinder } from "../../formats/sequence/motif-finder.js";
import { baseSetOf } from "../../formats/sequence/nucleotides.js";

/** One occurrence of a motif. `start` and `end` count from 1 on the forward strand, and both are included. */
export interface MotifHit {
  id: string;
  start: number;
  end: number;
  strand: "+" | "-";
  /** The bases as they read on the hit's strand. */
  match: string;
}

type LocateFunction = (motif: string | { motif: string }) => Stage<Sequenced & { id: string }, MotifHit>;

/**
 * Finds a motif of IUPAC codes on both strands, in either case. Hits may overlap. Those of one sequence come in the order
 * of `start`, with `+` before `-`.
 *
 * @example
 * for await (const { id, start } of records(fromFile("genome.fa"), parseFasta(), locate("TATAWAW"))) console.log(id, start);
 */
export const locate = defineStage({
  name: "locate",
  summary: "Find a motif on both strands, as { id, start, end, strand, match }",
  family: "Sequences",
  argument: "motif",
  options: {
    motif: {
      ...option.text({ summary: "Bases or IUPAC codes, such as TATAWAW", placeholder: "MOTIF", required: true }),
      parse: parseMotif,
    },
  },
  examples: [
    {
      command: ["locate", "GAY", "--to", "csv"],
      input: ">p\nGATCgac\n",
      output: "id,start,end,strand,match\np,1,3,+,GAT\np,2,4,-,GAT\np,5,7,+,gac\n",
    },
  ],
  takes: "sequence",
  gives: "any",
  scales: "per-record",
  needs: "pieces",
  uses: () => [["id"], ["sequence"]],
  schema: ({ format }) => ({ ...tableSchema(["id", "start", "end", "strand", "match"]), format }),
  start: ({ motif }, context) => new MotifFinder(motif, context),
}) as unknown as LocateFunction;

function parseMotif(given: unknown): string {
  const motif = asText(given);
  const wrong = [...motif].find((letter) => letter > "z" || baseSetOf(letter) === 0);
  if (motif !== "" && wrong === undefined) return motif;
  const fault = wrong === undefined ? "is empty" : `has ${describeValue(wrong)}, which is no IUPAC nucleotide code`;
  throw new Error(
    `${fault}\nWrite it with A, C, G, T, U, R, Y, S, W, K, M, B, D, H, V and N, as in: locate TATAWAW genome.fa`,
  );
}
