import type { FastaRecord } from "../../core/blocks/sequence.js";
import { defineStage } from "../../core/define-stage.js";
import { option } from "../../core/option.js";
import type { Stage } from "../../core/stage.js";
import { Decoder } from "../../io/decode/decoder.js";
import { FastaReader } from "./fasta-reader.js";
import { type ReaderOptions, readerOptions } from "./reader-options.js";

/**
 * Reads FASTA as `{ id, description, sequence }`, with each sequence's lines joined.
 *
 * @example
 * for await (const { id, sequence } of records(fromFile("genome.fa.gz"), parseFasta())) console.log(id, sequence.length);
 */
export const parseFasta: (options?: ReaderOptions & { comments?: boolean }) => Stage<Uint8Array, FastaRecord> =
  defineStage({
    name: "parse-fasta",
    summary: "Read FASTA as { id, description, sequence }",
    family: "Read",
    options: {
      comments: option.flag({ summary: "Pass over prose before the first header, and lines that begin with # or !" }),
      ...readerOptions,
    },
    examples: [
      {
        command: ["parse-fasta", "--to", "ndjson"],
        input: ">p1 first one\nACGT\nAC\n",
        output: '{"id":"p1","description":"first one","sequence":"ACGTAC"}\n',
      },
      { command: ["parse-fasta", "--comments"], input: "notes\n>p\n#c\nAC\n", output: ">p\nAC\n" },
    ],
    takes: "bytes",
    gives: "sequence",
    scales: "per-record",
    format: "fasta",
    boundary: (bytes) => bytes.indexOf("\n>") + 1 || -1,
    front: (options, context) => new Decoder(options, context),
    start: ({ comments }, context) => new FastaReader(comments, context),
  });
