import { defineReader } from "../../core/stage/define-stage.js";
import type { Stage } from "../../core/streams/stage.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { type ReaderOptions, readerOptions } from "../reading/reader-options.js";
import { FastqReader } from "./fastq-reader.js";
import { nextFastqRecord } from "./fastq-record.js";
import { FASTQ_SCHEMA } from "./schemas.js";
import type { FastqRecord } from "./sequence-block.js";

/**
 * Reads FASTQ, wrapped or not, as `{ id, description, sequence, quality }`.
 *
 * @example
 * await pipeline(fromFile("reads.fq.gz"), parseFastq(), seqStats(), toStdout());
 */
export const parseFastq: (options?: ReaderOptions) => Stage<Uint8Array, FastqRecord> = defineReader({
  name: "parse-fastq",
  summary: "Read FASTQ as { id, description, sequence, quality }",
  family: "Read",
  options: readerOptions,
  examples: [
    {
      command: ["parse-fastq", "--to", "ndjson"],
      input: "@r1 lane 2\nAC\nG\n+\n@I\nI\n",
      output: '{"id":"r1","description":"lane 2","sequence":"ACG","quality":"@II"}\n',
    },
    { command: ["parse-fastq", "--to", "fasta"], input: "@r1\nACG\n+\nIII\n", output: ">r1\nACG\n" },
  ],
  takes: "bytes",
  gives: "sequence",
  schema: () => FASTQ_SCHEMA,
  scales: "per-record",
  format: "fastq",
  canFollow: true,
  boundary: nextFastqRecord,
  decoder: (options, context) => new Decoder(options, context),
  start: (_, context) => new FastqReader(context),
});
