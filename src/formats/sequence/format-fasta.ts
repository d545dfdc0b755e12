import type { Batch } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import type { Column } from "../../core/columns/column.js";
import { option } from "../../core/options/option.js";
import { defineWriter } from "../../core/stage/define-stage.js";
import { GREATER, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { TextWriter } from "../writing/text-writer.js";
import { interleaved, withMates } from "./pairs.js";
import { FASTA_SCHEMA, fitsFields } from "./schemas.js";
import { fastaColumns } from "./sequence-columns.js";
import { basesOf, headerOf } from "./sequence-text.js";

/** A width that no block reaches. */
const UNWRAPPED = 2 ** 31 - 1;

/**
 * Writes sequence records as FASTA.
 *
 * @example
 * await pipeline(fromFile("in.fa"), parseFasta(), formatFasta({ width: 80 }), toFile("out.fa"));
 */
export const formatFasta = defineWriter({
  name: "format-fasta",
  summary: "Write FASTA",
  family: "Write",
  options: { width: option.integer({ summary: "Bases a line; 0 puts all on one", default: 60 }) },
  examples: [{ command: ["format-fasta", "--width", "4"], input: ">p x\nACGTAC\n", output: ">p x\nACGT\nAC\n" }],
  takes: "sequence",
  traits: { takesPairs: true },
  gives: "bytes",
  scales: "per-record",
  needs: "pieces",
  format: "fasta",
  canWrite: (schema) => fitsFields(schema, FASTA_SCHEMA),
  start({ width }, context) {
    const wrapper = new Wrapper(Math.min(width || UNWRAPPED, UNWRAPPED));
    const writer = new TextWriter(context.scratch);
    const asText = (record: unknown): string => {
      const lines = [`>${headerOf(record)}`];
      const bases = basesOf(record);
      for (let at = 0; at < bases.length; at += wrapper.width) lines.push(bases.slice(at, at + wrapper.width));
      return lines.join("\n");
    };
    return {
      push(batch) {
        const reads = batch.kind === "pair" ? interleaved(batch) : batch;
        const headers = reads.sourceText("sequence-header");
        const columns = headers ? { headers, bases: reads.columns([["sequence"]])[0] } : fastaColumns(reads);
        return columns
          ? wrapper.write(columns.headers, columns.bases, reads)
          : writer.strings(batch.map(withMates(asText)));
      },
    };
  },
});

class Wrapper {
  /** The bases of this record that earlier pieces have written. */
  private written = 0;

  constructor(readonly width: number) {}

  write(headers: Column, bases: Column, batch: Batch<unknown>): Bytes {
    const { width } = this;
    const { length, opens, closes, arena } = batch;
    const { wrap } = kernels();
    const size = headers.totalLength() + bases.totalLength();
    const start = arena.allocate(size + Math.ceil(size / width) + length * 4);
    const { bytes } = heap;
    let out = start;
    for (let index = 0; index < length; index++) {
      if (opens) {
        bytes[out] = GREATER;
        out = wrap(headers.start(index), headers.end(index), out + 1, UNWRAPPED, 0);
        bytes[out++] = LF;
        this.written = 0;
      }
      // A full line stays open until another base comes, so its column is the width and not 0.
      const column = this.written > 0 && width < UNWRAPPED ? ((this.written - 1) % width) + 1 : 0;
      out = wrap(bases.start(index), bases.end(index), out, width, column);
      this.written += bases.byteLength(index);
      if (closes && this.written > 0) bytes[out++] = LF;
    }
    return new Bytes(bytes.subarray(start, out));
  }
}
