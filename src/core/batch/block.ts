import type { DataError, Place } from "../errors/errors.js";
import type { FieldPath } from "../values/fields.js";

/** Where records came from, for errors and rejects. */
export interface Lineage {
  place(row: number): Place;
  /** The record as it stood in the input, if it came from one. */
  original(row: number): Uint8Array | string | undefined;
}

/** The records behind a batch, in whatever form they have so far. A row is a record's index in the block. */
export interface Block<T> extends Lineage {
  /** Whether a record in pieces may be written without ever being held whole. An overlong line may not. */
  readonly streams: boolean;
  record(row: number): T;
  /** A quicker `record` for rows taken in order. Given `fields`, it may leave the others out. */
  reader(fields?: readonly FieldPath[]): (row: number) => T;
  /** True only if `fault` would find nothing in any row. */
  isValid(limit: number): boolean;
  /** Why a stage may not use this record: it is over the limit, or it is not UTF-8. */
  fault(row: number, limit: number): DataError | undefined;
}

export const NO_LINEAGE: Lineage = { place: () => ({}), original: () => undefined };

/** The most records in a batch: few enough to be dealt with between two turns of the event loop. */
export const MAX_BATCH_ROWS = 4096;

let naturals = new Int32Array(0);

/** The rows 0 to `count` - 1. They are shared, so never write to them. */
export function allRows(count: number): Int32Array {
  if (count > naturals.length) {
    naturals = new Int32Array(Math.max(count, naturals.length * 2, MAX_BATCH_ROWS));
    for (let row = 0; row < naturals.length; row++) naturals[row] = row;
  }
  return naturals.subarray(0, count);
}
