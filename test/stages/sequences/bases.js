import { execFileSync } from "node:child_process";
import { sequenceRowsOf } from "../../../src/formats/sequence/sequence-rows.ts";
import { Batch, defineStage } from "../../../src/index.ts";
import { MIB, wrapped } from "../../support/chunks.js";

export const READS = "/usr/share/doc/bowtie2/examples/reads/reads_1.fq.gz";
export const E_COLI = "/usr/share/doc/bowtie/examples/genomes/NC_008253.fna.gz";

export const seqkit = (words, input) => execFileSync("seqkit", words, { input, encoding: "utf8", maxBuffer: 64 * MIB });

export const randomBases = (random, letters, length) =>
  Array.from({ length }, () => letters[random(letters.length)]).join("");

export const fastaOf = (sequences, width = 70) =>
  sequences.map((sequence, index) => `>r${index} é ${index}\n${wrapped(sequence, width)}`).join("");

/** Passes each record on in pieces, as the FASTA reader does with a chromosome. Records take these lists of offsets in turn. */
export const inPieces = (...turns) =>
  defineStage({
    name: "in-pieces",
    summary: "Cut records into pieces",
    takes: "sequence",
    gives: "sequence",
    scales: "per-record",
    start: () => ({
      *push(batch) {
        for (const [index, record] of batch.values().entries()) {
          const cuts = turns[(batch.place(index).record - 1) % turns.length];
          for (const [at, from] of [0, ...cuts].entries()) {
            const piece = { ...record, sequence: record.sequence.slice(from, cuts[at]) };
            const { block, rows } = sequenceRowsOf(batch.slice(index, index + 1).derive([piece]));
            yield new Batch(block, rows, at === 0, at === cuts.length);
          }
        }
      },
    }),
  })();

/** Every way to cut this many bases into three pieces, empty ones included. */
export const everyCut = (length) =>
  Array.from({ length: length + 1 }, (_, second) =>
    Array.from({ length: second + 1 }, (_, first) => [first, second]),
  ).flat();
