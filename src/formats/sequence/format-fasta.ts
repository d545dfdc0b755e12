import type { Batch } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { option } from "../../core/options/option.js";
import { defineStage } from "../../core/stage/define-stage.js";
import { GREATER, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASES, BASES_END, END, HEADER_END, START } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import { TextWriter } from "../writing/text-writer.js";
import { SequenceBlock } from "./block.js";
import { basesOf, headerOf } from "./sequence-text.js";

/** A width that no block reaches. */
const UNWRAPPED = 2 ** 31 - 1;

/**
 * Writes sequence records as FASTA.
 *
 * @example
 * await pipeline(fromFile("in.fa"), parseFasta(), formatFasta({ width: 80 }), toFile("out.fa"));
 */
export const formatFasta = defineStage({
  name: "format-fasta",
  summary: "Write FASTA",
  family: "Write",
  options: { width: option.integer({ summary: "Bases a line; 0 puts all on one", default: 60 }) },
  examples: [{ command: ["format-fasta", "--width", "4"], input: ">p x\nACGTAC\n", output: ">p x\nACGT\nAC\n" }],
  takes: "sequence",
  gives: "bytes",
  scales: "per-record",
  needs: "pieces",
  format: "fasta",
  start({ width }, context) {
    const wrapper = new Wrapper(Math.min(width || UNWRAPPED, UNWRAPPED), context.scratch());
    const writer = new TextWriter(context.scratch);
    const asText = (record: unknown): string => {
      const lines = [`>${headerOf(record)}`];
      const bases = basesOf(record);
      for (let at = 0; at < bases.length; at += wrapper.width) lines.push(bases.slice(at, at + wrapper.width));
      return lines.join("\n");
    };
    return {
      push: (batch) =>
        batch.block instanceof SequenceBlock ? wrapper.write(batch.block, batch) : writer.strings(batch.map(asText)),
    };
  },
});

class Wrapper {
  /** The bases of this record that earlier pieces have written. */
  private written = 0;

  constructor(
    readonly width: number,
    private readonly out: Scratch,
  ) {}

  write(block: SequenceBlock, { rows, opens, closes }: Batch<unknown>): Bytes {
    const { width } = this;
    const { wrap } = kernels();
    let size = 0;
    for (const row of rows) size += block.word(row, END) - block.word(row, START);
    const start = this.out.reserve(size + Math.ceil(size / width) + rows.length * 4);
    const { words, bytes } = heap;
    let out = start;
    for (const row of rows) {
      const at = block.rowIndex(row);
      if (opens) {
        bytes[out] = GREATER;
        out = wrap(words[at + START], words[at + HEADER_END], out + 1, UNWRAPPED, 0);
        bytes[out++] = LF;
        this.written = 0;
      }
      // A full line stays open until another base comes, so its column is the width and not 0.
      const column = this.written > 0 && width < UNWRAPPED ? ((this.written - 1) % width) + 1 : 0;
      out = wrap(words[at + BASES], words[at + BASES_END], out, width, column);
      this.written += words[at + BASES_END] - words[at + BASES];
      if (closes && this.written > 0) bytes[out++] = LF;
    }
    return new Bytes(bytes.subarray(start, out));
  }
}
