import { Batch } from "../../core/batch/batch.js";
import { ColumnBlock, lazyColumn } from "../../core/batch/column-block.js";
import { AsciiDecoder } from "../../core/columns/ascii-decoder.js";
import { Column } from "../../core/columns/column.js";
import { allRows } from "../../core/columns/rows.js";
import type { Fields } from "../../core/values/fields.js";
import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { HIT_OFFSETS, HIT_STRANDS } from "../../kernels/layout.js";
import type { Bases } from "./base-window.js";

/** The room that the kernel `formatNumbers` needs for each number. */
const NUMBER_BYTES = 32;

/** What one call of the kernel `findMotif` found. */
export interface MotifHits {
  readonly address: number;
  readonly count: number;
  /** The length of the motif. */
  readonly length: number;
  /** As the kernel `copyMatches` takes it. */
  readonly partner: number;
  readonly arena: Arena;
}

/** A record for each hit. Only the columns that a later stage reads are made. */
export function hitRecords(hits: MotifHits, batch: Batch<unknown>, ids: Column, bases: Bases): Batch<Fields> {
  const { arena } = hits;
  const indexes = arrayOf(hits, 0);
  const fields = [
    lazyColumn("id", () => ids.take(indexes, arena)),
    lazyColumn("start", () => positions(hits, bases.offset + 1)),
    lazyColumn("end", () => positions(hits, bases.offset + hits.length)),
    lazyColumn("strand", () => Column.of(["+", "-"], arena).copy({}).take(arrayOf(hits, HIT_STRANDS), arena)),
    lazyColumn("match", () => matches(hits, bases.letters)),
  ];
  // A hit has no original text, because its whole record may be a million times as long.
  const lineage = { place: (hit: number) => batch.place(indexes[hit]), original: () => undefined };
  return new Batch(new ColumnBlock(fields, batch.block, lineage), allRows(hits.count));
}

function arrayOf({ address, count }: MotifHits, first: number): Int32Array {
  return heap.words.subarray((address >> 2) + first, (address >> 2) + first + count);
}

/** Each hit's offset plus a number. The sum is a double, because a chromosome may have more than 2^31 bases. */
function positions(hits: MotifHits, added: number): Column {
  const { count, arena } = hits;
  const column = Column.allocate(count, arena, { isNormal: true });
  const [numbers, out] = [arena.allocate(count * 8), arena.allocate(count * NUMBER_BYTES)];
  const offsets = arrayOf(hits, HIT_OFFSETS);
  const doubles = heap.doubles.subarray(numbers >> 3);
  for (let hit = 0; hit < count; hit++) doubles[hit] = offsets[hit] + added;
  kernels().formatNumbers(numbers, count, column.address, out);
  return column;
}

function matches({ address, count, length, partner, arena }: MotifHits, letters: Column): Column {
  const start = arena.allocate(count * length);
  const column = Column.allocate(count, arena, { decoder: new AsciiDecoder({ start, end: start + count * length }) });
  kernels().copyMatches(letters.address, address, count, length, partner, column.address, start);
  return column;
}
