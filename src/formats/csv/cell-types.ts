import type { CellType } from "../../core/cast/type-list.js";
import type { Column, Faults } from "../../core/columns/column.js";
import { numbersIn, withNulls } from "../../core/columns/numbers.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { isNullText, numberHint } from "../../core/values/number-text.js";
import { DEL, MINUS, PLUS_SIGN, SPACE, ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { BOOLEAN, CELL, END, MISSING, NULL, NUMBER, START, STRING, TYPE } from "../../kernels/layout.js";

const BOOLEAN_TEXT = /^(?:true|false)$/i;

/** The cells of a column that the reader has checked, marked with their type. They keep their spelling. */
export function withType(text: Column, type: CellType | undefined, syntax: NumberSyntax): Column {
  if (type === undefined || type === "text") return text;
  const column = withNulls(text, syntax).copy({ ...text.syntax, decimalComma: syntax.decimalComma });
  const { words, bytes } = heap;
  const typeBit = type === "number" ? NUMBER : BOOLEAN;
  for (let index = 0, cell = column.address >> 2; index < column.length; index++, cell += CELL) {
    if (!(words[cell + TYPE] & STRING)) continue;
    const [start, end] = [words[cell + START], words[cell + END]];
    const mayBePadded = !isVisible(bytes[start]) || !isVisible(bytes[end - 1]);
    const isNull = start === end || (mayBePadded && isNullText(text.value(index), syntax));
    words[cell + TYPE] ^= STRING ^ (isNull ? NULL : typeBit);
  }
  return column;
}

/** Why some cells of a column of text do not fit a type. `strict` refuses numbers such as `007` and `+1`. */
export function misfitsIn(text: Column, type: CellType, syntax: NumberSyntax, strict: boolean): Faults {
  const faults = new Map(type === "number" ? numbersIn(text, syntax, () => true).faults : []);
  for (let index = 0; index < text.length && (type === "boolean" || strict); index++) {
    if (text.type(index) & MISSING) continue;
    const isMisfit = type === "boolean" ? !BOOLEAN_TEXT.test(text.text(index)) : hasMeaningfulPrefix(text, index);
    if (isMisfit && !isNullText(text.value(index), syntax)) faults.set(index, true);
  }
  return faults;
}

/** The error for a cell that does not fit its column's type. */
export function misfitError(name: string, value: unknown, type: CellType, syntax: NumberSyntax): DataError {
  const asText = `To read the column as text, give --types auto,${name}:text.`;
  return new DataError("WRONG_TYPE", `${name} is ${describeValue(value)}, but --types makes that column a ${type}`, {
    hint: [numberHint(value, syntax), asText].filter(Boolean).join(" "),
  });
}

/** Whether a number starts with a zero or a plus sign that reading it would lose, as a postcode or phone number does. */
function hasMeaningfulPrefix(column: Column, index: number): boolean {
  const { bytes } = heap;
  const end = column.end(index);
  let at = column.start(index);
  while (at < end && (bytes[at] === SPACE || bytes[at] === MINUS)) at++;
  if (at + 1 >= end) return false;
  return bytes[at] === PLUS_SIGN || (bytes[at] === ZERO && bytes[at + 1] >= ZERO && bytes[at + 1] <= ZERO + 9);
}

function isVisible(byte: number): boolean {
  return byte > SPACE && byte < DEL;
}
