import type { CellType } from "../../core/cast/type-list.js";
import { type Column, type Faults, NO_FAULTS } from "../../core/columns/column.js";
import { numbersIn, withNulls } from "../../core/columns/numbers.js";
import { DataError, describeValue } from "../../core/errors/errors.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { isNullText, numberHint } from "../../core/values/number-text.js";
import { COMMA, DOT, MINUS, PLUS_SIGN, SPACE, ZERO } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BOOLEAN, CELL, CELL_BYTES, MISSING, NULL, NUMBER, STRING, TYPE } from "../../kernels/layout.js";

const BOOLEAN_TEXT = /^(?:true|false)$/i;

/** The cells of a column that the reader has checked, marked with their type. They keep their spelling. */
export function withType(text: Column, type: CellType | undefined, syntax: NumberSyntax): Column {
  if (type === undefined || type === "text") return text;
  const column = withNulls(text, syntax).copy({ ...text.syntax, decimalComma: syntax.decimalComma });
  const typeBit = type === "number" ? NUMBER : BOOLEAN;
  const { address, length } = column;
  for (let index = 0; index < length; index++) {
    index += kernels().retypeStrings(address + index * CELL_BYTES, length - index, typeBit);
    if (index === length) break;
    const isNull = isNullText(text.value(index), syntax);
    heap.words[(address >> 2) + index * CELL + TYPE] ^= STRING ^ (isNull ? NULL : typeBit);
  }
  return column;
}

/** Why some cells of a column of text do not fit a type. `strict` refuses numbers such as `007` and `+1`. */
export function misfitsIn(text: Column, type: CellType, syntax: NumberSyntax, strict: boolean): Faults {
  const point = syntax.decimalComma ? COMMA : DOT;
  if (type === "number" && kernels().arePlainNumbers(text.address, text.length, point)) return NO_FAULTS;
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
