import { option } from "../../core/options/option.js";
import { defineReader } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { type ReaderOptions, readerOptions } from "../reading/reader-options.js";
import { FastaReader } from "./fasta-reader.js";
import { FASTA_SCHEMA } from "./schemas.js";
import type { FastaRecord } from "./sequence-block.js";

/**
 * Reads FASTA as `{ id, description, sequence }`, with each sequence's lines joined.
 *
 * @example
 * for await (const { id, sequence } of records(fromFile("genome.fa.gz"), parseFasta())) console.log(id, sequence.length);
 */
export const parseFasta: (options?: ReaderOptions & { comments?: boolean }) => Stage<Uint8Array, FastaRecord> =
  defineReader({
    name: "parse-fasta",
    summary: "Read FASTA as { id, description, sequence }",
    family: "Read",
    options: {
      comments: option.flag({ summary: "Skip text before the first header, and lines that begin with # or !" }),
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
    schema: () => FASTA_SCHEMA,
    scales: "per-record",
    format: "fasta",
    boundary: (bytes) => bytes.indexOf("\n>") + 1 || -1,
    decoder: (options, context) => new Decoder(options, context),
    start: ({ comments }, context) => new FastaReader(comments, context),
  });
