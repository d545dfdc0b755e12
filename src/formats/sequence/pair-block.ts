import { Batch } from "../../core/batch/batch.js";
import type { Lineage } from "../../core/batch/block.js";
import type { Extent } from "../../core/batch/span-block.js";
import { SpanBlock } from "../../core/batch/span-block.js";
import type { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import { gather } from "../../core/columns/text.js";
import type { FieldPath } from "../../core/values/fields.js";
import { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import {
  BASES,
  BASES_END,
  BASIC_ROW,
  DESCRIPTION,
  END,
  FLAGS,
  HEADER_END,
  ID,
  ID_END,
  PLUS,
  PLUS_END,
  QUALITY,
  SEQUENCE_ROW,
  START,
} from "../../kernels/layout.js";
import type { FastaRecord, FastqRecord } from "./sequence-block.js";
import { SequenceBlock } from "./sequence-block.js";
import type { SequenceRows } from "./sequence-rows.js";

/** Two reads from the ends of one fragment. */
export interface Pair<Read = FastqRecord> {
  first: Read;
  second: Read;
}

/** The words of a sequence's row that are addresses. A pair's row has them for each mate, after its basic words. */
const MATE_WORDS = [START, END, ID, ID_END, DESCRIPTION, HEADER_END, BASES, BASES_END, PLUS, PLUS_END, QUALITY];
const MATES = ["first", "second"];

/** Where a word of a sequence's row lies in a pair's row, for the first mate (0) or the second (1). */
export function mateWord(mate: number, word: number): number {
  return BASIC_ROW + mate * MATE_WORDS.length + MATE_WORDS.indexOf(word);
}

/** Pairs of FASTA or FASTQ records as bytes. The mates lie next to each other, so a pair can be moved as one record. */
export class PairBlock extends SpanBlock<Pair<FastaRecord>> {
  readonly kind = "pair";
  override readonly marks = 2 * MATE_WORDS.length;
  readonly stride = BASIC_ROW + 2 * MATE_WORDS.length;

  constructor(
    extent: Extent,
    readonly format: "fasta" | "fastq",
  ) {
    super(extent, { format, kind: "pair" });
  }

  /** Copies two lists of reads of one length into a batch of pairs. */
  static of(first: SequenceRows, second: SequenceRows, arena: Arena, from: Lineage): Batch<Pair<FastaRecord>> {
    const count = first.rows.length;
    const stride = BASIC_ROW + 2 * MATE_WORDS.length;
    const size =
      gather(first.block, first.rows, arena).totalLength() + gather(second.block, second.rows, arena).totalLength();
    const [table, start] = [arena.allocate(count * stride * 4), arena.allocate(size)];
    const { words } = heap;
    const { copy } = kernels();
    let out = start;
    for (let index = 0, to = table >> 2; index < count; index++, to += stride) {
      words[to + START] = out;
      words[to + FLAGS] = 0;
      for (let mate = 0, at = to + BASIC_ROW; mate < 2; mate++) {
        const { block, rows } = mate === 0 ? first : second;
        const row = block.rowIndex(rows[index]);
        const distance = out - words[row + START];
        copy(out, words[row + START], words[row + END] - words[row + START]);
        for (let word = 0; word < MATE_WORDS.length; word++) words[at++] = words[row + MATE_WORDS[word]] + distance;
        words[to + FLAGS] |= words[row + FLAGS];
        out = words[row + END] + distance;
      }
      words[to + END] = out;
    }
    const block = new PairBlock({ table, count, start, end: out, from, checked: true }, first.block.format);
    return new Batch(block, allRows(count), true, true, { arena });
  }

  movedTo(extent: Extent): PairBlock {
    return new PairBlock(extent, this.format);
  }

  /** A block of the reads in some rows: the first mates (0), the second (1), or both in turn. */
  reads(mates: readonly number[], rows: Int32Array, arena: Arena): SequenceBlock {
    const count = rows.length * mates.length;
    const table = arena.allocate(count * SEQUENCE_ROW * 4);
    const { words } = heap;
    for (let index = 0, to = table >> 2; index < rows.length; index++) {
      const row = this.rowIndex(rows[index]);
      for (let at = 0; at < mates.length; at++, to += SEQUENCE_ROW) {
        const from = row + BASIC_ROW + mates[at] * MATE_WORDS.length;
        for (let word = 0; word < MATE_WORDS.length; word++) words[to + MATE_WORDS[word]] = words[from + word];
        words[to + FLAGS] = words[row + FLAGS];
      }
    }
    const rowOf = (index: number): number => rows[Math.floor(index / mates.length)];
    const from: Lineage = {
      place: (index) => this.place(rowOf(index)),
      original: (index) => this.original(rowOf(index)),
    };
    return new SequenceBlock({ ...this.extent, table, count, from }, this.format);
  }

  record(row: number): Pair<FastaRecord> {
    spareArena.reset();
    const reads = this.reads([0, 1], Int32Array.of(row), spareArena);
    return { first: reads.record(0), second: reads.record(1) };
  }

  reader(
    rows: Int32Array,
    _fields: readonly FieldPath[] | undefined,
    arena: Arena,
  ): (index: number) => Pair<FastaRecord> {
    const read = this.reads([0, 1], rows, arena).reader(allRows(2 * rows.length));
    return (index) => ({ first: read(2 * index), second: read(2 * index + 1) });
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] | undefined {
    if (!paths.every((path) => path.length === 2 && MATES.includes(path[0]))) return undefined;
    return paths.flatMap(
      ([mate, ...path]) =>
        this.reads([MATES.indexOf(mate)], rows, arena).spans([path], allRows(rows.length), arena) ?? [],
    );
  }

  protected override ownText(row: number): Uint8Array {
    spareArena.reset();
    const reads = this.reads([0, 1], Int32Array.of(row), spareArena);
    return Buffer.concat([reads.ownText(0), Buffer.from("\n"), reads.ownText(1)]);
  }
}

/** For building one record outside any batch. It is in use only within one call, so a thread needs only one. */
const spareArena = new Arena();
