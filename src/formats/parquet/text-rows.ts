import { Column } from "../../core/columns/column.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { CELL, END, NULL, START, TYPE } from "../../kernels/layout.js";
import { copyBytes } from "../../kernels/scratch.js";
import { LENGTH_BYTES, NULL_ID } from "./data-page.js";
import type { TextRun } from "./text-page.js";

/** One more copy takes about as long as this many more bytes in a copy do. */
const COPY_COST = 256;

/** A position in the pages of a top-level column of strings. */
export class TextCursor {
  row = 0;
  /** After an error the position is unknown. */
  hasFailed = false;
  private rest: TextRun | undefined;

  constructor(private readonly pages: Iterator<TextRun, void>) {}

  take(count: number): TextRows {
    const runs: TextRun[] = [];
    this.hasFailed = true;
    for (let left = count; left > 0; ) {
      const page = this.rest ?? this.pages.next().value;
      if (!page) throw new Error("it has fewer rows than its row group");
      const { strings, ids } = page;
      runs.push({ strings, ids: ids.subarray(0, left) });
      this.rest = ids.length > left ? { strings, ids: ids.subarray(left) } : undefined;
      left -= ids.length;
    }
    this.hasFailed = false;
    this.row += count;
    return new TextRows(runs, count);
  }
}

/** The strings of one column of a block, which may come from several pages. */
export class TextRows {
  constructor(
    private readonly runs: readonly TextRun[],
    private readonly count: number,
  ) {}

  value(row: number): string | null {
    let run = 0;
    let index = row;
    while (index >= this.runs[run].ids.length) index -= this.runs[run++].ids.length;
    return this.runs[run].strings.value(this.runs[run].ids[index]);
  }

  /** Makes cells with no JavaScript strings. */
  cells(rows: Int32Array, arena: Arena): Column {
    const all = Column.allocate(this.count, arena, { isNormal: true });
    let cell = all.address >> 2;
    for (const run of this.runs) {
      writeCells(run, cell, arena);
      cell += run.ids.length * CELL;
    }
    return all.take(rows, arena);
  }
}

/** Copies the part of the page that the rows use in one piece, unless they are scattered over a large dictionary. */
function writeCells({ strings: { bytes, offsets, cellType, count }, ids }: TextRun, first: number, arena: Arena): void {
  let lowest = count;
  let highest = NULL_ID;
  let used = 0;
  for (let index = 0; index < ids.length; index++) {
    const id = ids[index];
    if (id === NULL_ID) continue;
    if (id < lowest) lowest = id;
    if (id > highest) highest = id;
    used += offsets[id + 1] - offsets[id];
  }
  const part = bytes.subarray(offsets[lowest], offsets[highest + 1]);
  const isScattered = part.length > used + ids.length * COPY_COST;
  const [nullStart, nullEnd] = arena.text("null");
  let next = arena.allocate(isScattered ? used : part.length);
  const shift = next - offsets[lowest] + LENGTH_BYTES;
  const { words, bytes: memory } = heap;
  if (!isScattered) copyBytes(part, memory, next);
  for (let index = 0, cell = first; index < ids.length; index++, cell += CELL) {
    const id = ids[index];
    if (id === NULL_ID) {
      words[cell + START] = nullStart;
      words[cell + END] = nullEnd;
      words[cell + TYPE] = NULL;
      continue;
    }
    const start = isScattered ? next : offsets[id] + shift;
    if (isScattered) next += bytes.copy(memory, next, offsets[id] + LENGTH_BYTES, offsets[id + 1]);
    words[cell + START] = start;
    words[cell + END] = start + offsets[id + 1] - offsets[id] - LENGTH_BYTES;
    words[cell + TYPE] = cellType;
  }
}
