import { Column } from "../../core/columns/column.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import { stringify } from "../../core/values/stringify.js";
import { NUMBER, OTHER, STRING } from "../../kernels/layout.js";

/** Writes a number of a declared type as a table's cell. */
export type NumberSpelling = (value: number) => string;

/** Nine significant digits tell any two 32-bit floats apart. */
const FLOAT_DIGITS = 9;
/** `toFixed` takes no more than this many, and a decimal that JavaScript sees as a number has fewer. */
const MOST_DECIMALS = 100;

/**
 * How a table spells the numbers of a type, if that may differ from JSON: a decimal has all digits of its scale, a float has
 * the fewest that identify it, and NaN and the infinities are written out.
 */
export function spellingOf(type: LogicalType): NumberSpelling | undefined {
  if (type.kind === "double") return doubleText;
  if (type.kind === "float") return floatText;
  if (type.kind !== "decimal" || type.scale <= 0 || type.scale > MOST_DECIMALS) return undefined;
  return (value) => {
    const text = value.toFixed(type.scale);
    return Number(text) === value ? text : doubleText(value);
  };
}

/** A column with its numbers spelled so, and with this decimal mark. The cells of a table keep their own spelling. */
export function withSpelling(column: Column, spell: NumberSpelling | undefined, mark: string): Column {
  // A finite double is spelled as its cell already is.
  const others = spell === doubleText ? OTHER : NUMBER | OTHER;
  // A wide decimal is a string that has all its digits, and lacks only the mark.
  if (!spell || column.syntax.isTable || !column.has(mark === "." ? others : others | STRING)) return column;
  const values = Array.from({ length: column.length }, (_, index) => column.value(index));
  return Column.of(
    values
      .map((value) => (typeof value === "number" ? spell(value) : value))
      .map((value) => (typeof value === "string" ? value.replace(".", () => mark) : value)),
    column.arena,
  );
}

function doubleText(value: number): string {
  return Number.isFinite(value) ? stringify(value) : String(value);
}

function floatText(value: number): string {
  if (!Number.isFinite(value) || value === 0) return doubleText(value);
  // A float of fewer digits gives the same number with six, since `Number` drops the trailing zeros.
  for (let digits = 6; digits <= FLOAT_DIGITS; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}
