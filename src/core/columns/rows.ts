/** The most records in a batch: few enough to be dealt with between two turns of the event loop.
 * A reader may give more while later stages read only a few columns, so no stage may rely on it. */
export const MAX_BATCH_ROWS = 4096;

let naturals = new Int32Array(0);

/** The rows 0 to `count` - 1. They are shared, so never write to them. */
export function allRows(count: number): Int32Array {
  if (count > naturals.length) {
    naturals = new Int32Array(Math.max(count, naturals.length * 2));
    for (let row = 0; row < naturals.length; row++) naturals[row] = row;
  }
  return naturals.subarray(0, count);
}

/** True only if some rows are 0 to `count` - 1, which it can tell if `allRows` gave them. */
export function areAllRows(rows: Int32Array, count: number): boolean {
  return rows.length === count && rows.buffer === naturals.buffer && rows.byteOffset === 0;
}
