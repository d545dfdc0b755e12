import { plainDataSize } from "../../core/runtime/state.js";

/** Roughly what a value outside the rows takes, besides its contents. */
const EXTRA_BYTES = 200;

/** The states of some groups, as plain data: a row of `stride` doubles for each, in the order of their ids. */
export interface States {
  readonly stride: number;
  rows: Float64Array;
  /** The "extras": values that a double cannot hold, keyed by the index in `rows` of the slot that they belong to. */
  readonly extras: Map<number, unknown>;
}

// The first slots of every row.
export const COUNT = 0;
/**
 * Has an extra if the group's key cannot be decoded from its bytes: the key's values. In a spill, the slot's whole part is
 * the group's rank. Its fraction, if it has one, is the key's first `spellingWidths` as a share of `WIDTH_LIMIT`.
 */
export const KEY = 1;
export const FIRST_FREE_SLOT = 2;

export function newStates(stride: number, groups = 0): States {
  return { stride, rows: new Float64Array(groups * stride), extras: new Map() };
}

/** Makes room for this many groups. New rows are zeros. */
export function reserveGroups(states: States, groups: number): void {
  if (groups * states.stride <= states.rows.length) return;
  const { rows } = states;
  states.rows = new Float64Array(Math.ceil(groups * 1.5) * states.stride);
  states.rows.set(rows);
}

export function bytesOfStates({ rows, extras }: States): number {
  return rows.byteLength + extras.size * EXTRA_BYTES;
}

/** Roughly the size of the extras' contents, which `bytesOfStates` leaves out because it takes time to measure. */
export function bytesOfExtras({ extras }: States): number {
  let bytes = 0;
  for (const extra of extras.values()) bytes += plainDataSize(extra) ?? 0;
  return bytes;
}
