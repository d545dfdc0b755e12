import { Column } from "../../core/columns/column.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { CELL, END, NULL, START, TYPE } from "../../kernels/layout.js";
import { copyBytes } from "../../kernels/scratch.js";
import { LENGTH_BYTES, NULL_ID } from "./data-page.js";
import type { TextRun } from "./text-page.js";

/** One more copy takes about as long as this many more bytes in a copy do. */
const COPY_COST = 256;

/** Makes a cell for each id of some runs, with no JavaScript strings. */
export function textCells(runs: readonly TextRun[], arena: Arena): Column {
  const count = runs.reduce((sum, { ids }) => sum + ids.length, 0);
  const column = Column.allocate(count, arena, { isNormal: true });
  let cell = column.address >> 2;
  for (const run of runs) {
    writeCells(run, cell, arena);
    cell += run.ids.length * CELL;
  }
  return column;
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
