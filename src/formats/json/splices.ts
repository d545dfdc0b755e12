import { Column } from "../../core/columns/column.js";
import { heap } from "../../kernels/instance.js";
import { CELL, END, START, STRING, TYPE } from "../../kernels/layout.js";

/** For each record, a range of its text to remove, and a range of other bytes to put there. All are addresses. */
export class Splice {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly start: Int32Array;
  readonly end: Int32Array;

  constructor(length: number) {
    [this.from, this.to, this.start, this.end] = Array.from({ length: 4 }, () => new Int32Array(length));
  }

  set(index: number, from: number, to: number, start = 0, end = 0): void {
    this.from[index] = from;
    this.to[index] = to;
    this.start[index] = start;
    this.end[index] = end;
  }
}

/** The parts of each text after some splices. Removed ranges may overlap. A splice that was not set does nothing. */
export function spliced(texts: Column, splices: readonly Splice[]): Column[] {
  const parts = Array.from({ length: 2 * splices.length + 1 }, () => Column.allocate(texts.length, texts.arena));
  const cells = parts.map(({ address }) => address >> 2);
  const order = [...splices];
  const { words } = heap;
  const put = (cell: number, start: number, end: number): void => {
    words[cell + START] = start;
    words[cell + END] = end;
    words[cell + TYPE] = STRING;
  };
  for (let index = 0, offset = 0; index < texts.length; index++, offset += CELL) {
    sortByPosition(order, splices, index);
    let next = texts.start(index);
    for (let at = 0; at < order.length; at++) {
      const { from, to, start, end } = order[at];
      put(cells[2 * at] + offset, next, Math.max(next, from[index]));
      put(cells[2 * at + 1] + offset, start[index], end[index]);
      next = Math.max(next, to[index]);
    }
    put(cells[2 * order.length] + offset, next, texts.end(index));
  }
  return parts;
}

/** An insertion sort, because the order is nearly always that of the record before. Ties keep the given order. */
function sortByPosition(order: Splice[], given: readonly Splice[], index: number): void {
  for (let next = 1; next < order.length; next++) {
    for (let at = next; at > 0; at--) {
      const gap = order[at].from[index] - order[at - 1].from[index];
      if (gap > 0 || (gap === 0 && given.indexOf(order[at - 1]) < given.indexOf(order[at]))) break;
      [order[at - 1], order[at]] = [order[at], order[at - 1]];
    }
  }
}
