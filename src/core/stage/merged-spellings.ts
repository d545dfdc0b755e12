import { heap } from "../../kernels/instance.js";
import { CELL, END, NUMBER, START, TYPE } from "../../kernels/layout.js";
import type { Column } from "../columns/column.js";
import type { Run } from "../runtime/run.js";
import type { LogicalType } from "../schema/logical-type.js";
import type { FieldPath } from "../values/fields.js";

// `--types auto` reads the versions 3.1 and 3.10 as one number. Such keys are told apart by the length of their cells.

/** Widths are from 1 to one less than this, which is a power of two. */
export const WIDTH_LIMIT = 256;

/** Whether a field is a number only because `--types auto` guessed so. */
export function isGuessedNumber(path: FieldPath, type: LogicalType, { settings: { types } }: Run): boolean {
  const name = path.join(".").toLowerCase();
  return type.kind === "number" && !!types?.isAuto && !types.named.some(([named]) => named.toLowerCase() === name);
}

/** For each record, a number that depends on how long its numbers are as a table spells them; nothing if it has none such. */
export function spellingWidths(given: readonly Column[]): Int32Array | undefined {
  const columns = given.filter((column) => column.syntax.isTable && column.has(NUMBER));
  if (columns.length === 0) return undefined;
  const widths = columns[0].arena.int32s(columns[0].length).fill(1);
  for (const { address } of columns) {
    const { words } = heap;
    for (let index = 0, cell = address >> 2; index < widths.length; index++, cell += CELL) {
      if (!(words[cell + TYPE] & NUMBER)) continue;
      // The factor keeps a longer cell in one column from making up for a shorter one in the next.
      widths[index] = (widths[index] * 7 + words[cell + END] - words[cell + START]) & (WIDTH_LIMIT - 1) || 1;
    }
  }
  return widths;
}

export function noteMergedSpellings(names: readonly string[], run: Run): void {
  const advice = `to keep them apart, write --types auto,${names.map((name) => `${name}:text`).join()}`;
  run.note(
    "MERGED_KEYS",
    `some values of ${names.join(" or ")} are spelled differently but are one number, as 3.1 and 3.10 are, so they count as one key; ${advice}`,
  );
}
