import { plainDecimal } from "../../core/values/number-text.js";
import type { Reading } from "./reading.js";

/**
 * Chooses among delimiters that all split a sample into regular rows. `widest` is the one that gives the most columns.
 * The result names a rival unless the choice is certain.
 */
export function breakTie(widest: Reading, tied: readonly Reading[], decimalComma: boolean): Reading {
  const others = tied.filter((reading) => reading !== widest);
  if (decimalComma) {
    const withNumbers = tied.filter(({ delimiter, rows }) => delimiter !== "," && rows.some(hasCommaNumber));
    if (withNumbers.length === 1) return withNumbers[0];
  }
  const better = others.find((other) => isText(widest.delimiter, other) && !isText(other.delimiter, widest));
  if (better) return { ...better, rival: widest.delimiter };
  const rival = others.find((other) => other.rows[0].width === widest.rows[0].width);
  return rival && !(isText(rival.delimiter, widest) && !isText(widest.delimiter, rival))
    ? { ...widest, rival: rival.delimiter }
    : widest;
}

/** Whether a character is only punctuation or a decimal comma, in the cells that another delimiter gives. */
function isText(character: string, { rows }: Reading): boolean {
  const isPunctuation = (cell: string): boolean => !cell.replaceAll(`${character} `, "").includes(character);
  return rows.every(({ cells, quoted }) =>
    cells.every((cell, at) => quoted[at] || isPunctuation(cell) || (character === "," && isCommaNumber(cell))),
  );
}

function hasCommaNumber({ cells }: Reading["rows"][number]): boolean {
  return cells.some(isCommaNumber);
}

function isCommaNumber(cell: string): boolean {
  return cell.includes(",") && plainDecimal(cell, true) !== undefined;
}
