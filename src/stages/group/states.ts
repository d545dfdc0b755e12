/** Roughly what a value outside the rows takes. */
const EXTRA_BYTES = 200;

/** The states of some groups, as plain data: a row of `stride` doubles for each, in the order of their ids. */
export interface States {
  readonly stride: number;
  rows: Float64Array;
  /** What a double cannot hold, by the index in `rows` of the slot that it belongs to. */
  readonly extras: Map<number, unknown>;
}

// The first slots of every row.
export const COUNT = 0;
/** Has an extra if the group's key cannot be decoded from its bytes: the key's values. In a spill, it is the group's rank. */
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
