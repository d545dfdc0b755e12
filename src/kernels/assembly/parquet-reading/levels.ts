import { CELL_BYTES, MISSING, NULL } from "../../layout";
import { byteAt, firstLanes, setCell, setWord } from "../vectors";

/** How many of some levels equal one. */
export function countLevel(levels: i32, count: i32, level: i32): i32 {
  const wanted = i8x16.splat(<i8>level);
  let found = 0;
  for (let done = 0; done < count; done += 16)
    found += popcnt(i8x16.bitmask(i8x16.eq(v128.load(levels + done), wanted)) & firstLanes(count - done));
  return found;
}

/** The index of the repetition level that starts a row after `rows` others have started. There must be one. */
export function findRowStart(levels: i32, rows: i32): i32 {
  let index = -1;
  while (rows >= 0) rows -= <i32>(byteAt(levels + ++index) === 0);
  return index;
}

/**
 * Copies the definition level of each entry that starts a slot: one that is repeated no deeper than `depth`, and defined
 * at least to `present`. Returns the number of slots.
 */
export function slotLevels(repetitions: i32, definitions: i32, count: i32, depth: i32, present: i32, out: i32): i32 {
  let slots = 0;
  for (let entry = 0; entry < count; entry++) {
    const level = byteAt(definitions + entry);
    store<u8>(out + slots, level);
    slots += <i32>(byteAt(repetitions + entry) <= depth) & <i32>(level >= present);
  }
  return slots;
}

/**
 * For each slot of a list (see `slotLevels`), writes how many items come before it, and then how many there are in all. An
 * entry has an item if it is defined to `filled`. Returns the number of slots.
 */
export function itemOffsets(
  repetitions: i32,
  definitions: i32,
  count: i32,
  depth: i32,
  present: i32,
  filled: i32,
  out: i32,
): i32 {
  let slots = 0;
  let items = 0;
  for (let entry = 0; entry < count; entry++) {
    const repetition = byteAt(repetitions + entry);
    const level = byteAt(definitions + entry);
    setWord(out, slots, items);
    slots += <i32>(repetition <= depth) & <i32>(level >= present);
    items += <i32>(repetition <= depth + 1) & <i32>(level >= filled);
  }
  setWord(out, slots, items);
  return slots;
}

/** Makes each cell null whose level is below `level`, and missing if it is below `parentLevel`. `text` spells null. */
export function markAbsent(cell: i32, levels: i32, count: i32, level: i32, parentLevel: i32, text: i32): void {
  for (let index = 0; index < count; index++, cell += CELL_BYTES) {
    if (byteAt(levels + index) < parentLevel) setCell(cell, text, text, MISSING);
    else if (byteAt(levels + index) < level) setCell(cell, text, text + 4, NULL);
  }
}

/** Writes the index of each entry's value, or -1 if it is not defined to `level`. */
export function valueIndexes(levels: i32, count: i32, level: i32, out: i32): void {
  for (let entry = 0, next = 0; entry < count; entry++) {
    const hasValue = byteAt(levels + entry) === level;
    setWord(out, entry, select<i32>(next, -1, hasValue));
    next += <i32>hasValue;
  }
}
