import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { Column } from "./column.js";

/** A record's position in the input is this many bytes with the highest first, so that the bytes sort as it does. */
export const POSITION_BYTES = 6;

/** Positions as sort keys. */
export function positionKeys(length: number, positionAt: (index: number) => number, arena: Arena): Column {
  const bytes = Buffer.alloc(length * POSITION_BYTES);
  for (let index = 0; index < length; index++)
    bytes.writeUIntBE(positionAt(index), index * POSITION_BYTES, POSITION_BYTES);
  return Column.ofSlices(bytes, length, arena);
}

/** The position with which a key ends. */
export function positionIn(keys: Column, index: number): number {
  return heap.bytes.readUIntBE(keys.end(index) - POSITION_BYTES, POSITION_BYTES);
}

/** Splits keys that end with a position into what precedes it, and the position. */
export function splitPositions(keys: Column): [keys: Column, positions: Column] {
  const split = (index: number): number => keys.end(index) - POSITION_BYTES;
  return [
    Column.ofRanges(keys.length, keys.arena, (index) => keys.start(index), split),
    Column.ofRanges(keys.length, keys.arena, split, (index) => keys.end(index)),
  ];
}
