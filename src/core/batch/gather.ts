import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, NON_ASCII } from "../../kernels/layout.js";
import { copyBytes, type Scratch } from "../../kernels/scratch.js";
import type { Batch } from "./batch.js";
import type { SpanBlock } from "./span-block.js";
import { TextBlock } from "./text-block.js";

/** Fixed text, or the two marks of a row between which a field lies. */
export type Strand = string | readonly [from: number, to: number];

/** Makes a text record of each record from fixed text and its fields, copying bytes and building no strings. */
export class Weave {
  private readonly plan: number;
  private readonly flags: number;
  private readonly strandCount: number;
  private readonly rows: Scratch;
  private readonly out: Scratch;

  constructor(strands: readonly Strand[], scratch: () => Scratch) {
    const all = [...strands, "\n"];
    const fixed = all.filter((strand) => typeof strand === "string").join("");
    this.flags = Buffer.byteLength(fixed) > fixed.length ? NON_ASCII : 0;
    this.strandCount = all.length;
    this.plan = scratch().reserve(all.length * 8 + Buffer.byteLength(fixed));
    this.rows = scratch();
    this.out = scratch();
    let text = this.plan + all.length * 8;
    for (const [index, strand] of all.entries()) {
      const length = typeof strand === "string" ? heap.bytes.write(strand, text) : 0;
      heap.words.set(typeof strand === "string" ? [-text, length] : strand, (this.plan >> 2) + index * 2);
      text += length;
    }
  }

  /** The woven records, each followed by an LF. They are valid until the next call. */
  weave(block: SpanBlock<unknown>, batch: Batch<unknown>): TextBlock {
    const { plan, strandCount } = this;
    const { buffer, byteOffset, byteLength, length: count } = batch.rows;
    const { weave, weaveSize } = kernels();
    const rows = this.rows.reserve(byteLength + count * BASIC_ROW * 4);
    const table = rows + byteLength;
    copyBytes(new Uint8Array(buffer, byteOffset, byteLength), heap.bytes, rows);
    const size = weaveSize(plan, strandCount, block.table, block.stride, rows, count);
    const start = this.out.reserve(size);
    weave(plan, strandCount, block.table, block.stride, rows, count, start, table, 1, this.flags);
    const spans = { table, count, start, end: start + size, from: batch.lineage(), checked: true };
    const woven = new TextBlock(spans, block.streams);
    woven.terminated = true;
    return woven;
  }
}
