import type { Results } from "../../core/batch/batch.js";
import { Batch } from "../../core/batch/batch.js";
import { allRows } from "../../core/columns/rows.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { Sequenced } from "../../core/values/sequences.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASES, BASES_END, END, FLAGS, HEADER_END, ID, SEQUENCE_ROW, START } from "../../kernels/layout.js";
import { type Bases, BaseWindow } from "./base-window.js";
import { codonTable } from "./genetic-codes.js";
import { SequenceBlock } from "./sequence-block.js";
import { sequenceRowsOf } from "./sequence-rows.js";

/** Translates sequences in one frame. On a forward frame, it takes a record in pieces and gives it in pieces. */
export class Translator implements Step<Sequenced, Sequenced> {
  private readonly table: number;
  private readonly window: BaseWindow;
  /** The bases before the first codon. */
  private readonly skipped: number;

  constructor(
    private readonly frame: number,
    code: number,
    context: StageContext,
  ) {
    this.skipped = Math.abs(frame) - 1;
    this.table = context.scratch().load(codonTable(code, frame < 0));
    this.window = new BaseWindow(context.scratch(), (seen) => Math.max(0, seen - this.skipped) % 3);
  }

  push(batch: Batch<Sequenced>): Results<Sequenced> {
    return this.window.read(batch, (some, bases) => [
      some.kind === "sequence" ? this.asFasta(some, bases) : this.asValues(some, bases),
    ]);
  }

  private asFasta(batch: Batch<Sequenced>, bases: Bases): Batch<Sequenced> {
    const { block, rows } = sequenceRowsOf(batch);
    const { length: count, arena } = batch;
    const { copy } = kernels();
    let size = Math.ceil(bases.sets.totalLength() / 3);
    for (const row of rows) size += block.word(row, HEADER_END) - block.word(row, START);
    const table = arena.allocate(count * SEQUENCE_ROW * 4);
    const start = arena.allocate(size);
    const { words } = heap;
    let out = start;
    for (let index = 0, to = table >> 2; index < count; index++, to += SEQUENCE_ROW) {
      const from = block.rowIndex(rows[index]);
      const header = words[from + START];
      copy(out, header, words[from + HEADER_END] - header);
      words[to + START] = out;
      words[to + FLAGS] = words[from + FLAGS];
      for (let mark = ID; mark <= HEADER_END; mark++) words[to + mark] = words[from + mark] - header + out;
      words[to + BASES] = words[to + HEADER_END];
      out = words[to + END] = this.write(bases, index, words[to + BASES]);
      for (let mark = BASES_END; mark < SEQUENCE_ROW; mark++) words[to + mark] = out;
    }
    const extent = { table, count, start, end: out, from: batch.lineage(), checked: true };
    return new Batch(new SequenceBlock(extent, "fasta"), allRows(count), batch.opens, batch.closes);
  }

  private asValues(batch: Batch<Sequenced>, bases: Bases): Batch<Sequenced> {
    const out = batch.arena.allocate(Math.ceil(bases.sets.totalLength() / 3));
    const proteins = batch.values().map(({ quality: _, ...record }, index) => {
      return { ...record, sequence: heap.bytes.latin1Slice(out, this.write(bases, index, out)) };
    });
    return batch.derive(proteins, batch.kind);
  }

  /** Writes the amino acids of one record, and returns their end. */
  private write({ sets, offset }: Bases, index: number, out: number): number {
    const skipped = Math.max(0, this.skipped - offset);
    const count = Math.max(0, Math.floor((sets.byteLength(index) - skipped) / 3));
    if (this.frame > 0) kernels().translateCodons(sets.start(index) + skipped, count, 3, this.table, out);
    else kernels().translateCodons(sets.end(index) - skipped - 3, count, -3, this.table, out);
    return out + count;
  }
}
