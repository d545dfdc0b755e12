import { heap, kernels } from "../../kernels/instance.js";
import { NUMBER, OTHER, STRING } from "../../kernels/layout.js";
import type { NumberSyntax } from "../values/number-text.js";
import { isNullText, numberBySyntax } from "../values/number-text.js";
import { type Arena, type Column, type Faults, NO_FAULTS, type NumberVector } from "./column.js";

const NO_BIGINTS: Numbers["bigints"] = new Map();

/** A column as numbers. */
export interface Numbers {
  /** NaN where a record has no number, or has a bigint. It is a view of kernel memory, and must not be changed. */
  readonly values: Float64Array;
  /** The integers that are too large for a double, by index. */
  readonly bigints: ReadonlyMap<number, bigint>;
  readonly faults: Faults;
}

/**
 * Reads numbers, and text that spells one. Missing, null and blank values are left out. For any other value, `refuse`
 * gives the record's error. With `countsBooleans`, true is 1 and false is 0, also as text.
 */
export function numbersIn(
  column: Column,
  syntax: NumberSyntax,
  refuse: (value: unknown) => unknown,
  countsBooleans = false,
): Numbers {
  const { length, arena, vector } = column;
  if (vector && !column.has(OTHER)) return { values: withNaNs(vector, arena), bigints: NO_BIGINTS, faults: NO_FAULTS };
  const out = arena.allocate(length * 8);
  const deferred = kernels().parseNumbers(withNulls(column, syntax).address, length, commaTypes(column, syntax), out);
  const values = heap.doubles.subarray(out >> 3, (out >> 3) + length);
  const bigints = new Map<number, bigint>();
  const faults = new Map<number, unknown>();
  for (let left = deferred, index = 0; left > 0; left--) {
    while (values[index] !== Number.POSITIVE_INFINITY) index++;
    const value = column.value(index);
    const truth = countsBooleans ? booleanIn(value) : undefined;
    const number = truth ?? (typeof value === "string" ? numberBySyntax(value, syntax) : value);
    values[index] = typeof number === "number" && Number.isFinite(number) ? number : Number.NaN;
    if (typeof number === "bigint") bigints.set(index, number);
    else if (Number.isNaN(values[index]) && !isNullText(typeof value === "number" ? `${value}` : value, syntax))
      faults.set(index, refuse(value));
  }
  return { values, bigints, faults };
}

function withNaNs({ values, validity }: NumberVector, arena: Arena): Float64Array {
  if (!validity) return values;
  const numbers = arena.float64s(values.length);
  for (let index = 0; index < values.length; index++) numbers[index] = validity[index] ? values[index] : Number.NaN;
  return numbers;
}

function booleanIn(value: unknown): number | undefined {
  if (typeof value === "boolean") return Number(value);
  const word = typeof value === "string" ? /^(?:(true)|false)$/i.exec(value) : null;
  return word ? Number(word[1] !== undefined) : undefined;
}

/** The column with the type NULL for each string that `--null` names. */
export function withNulls(column: Column, { null: texts = [] }: NumberSyntax): Column {
  if (texts.length === 0 || !column.has(STRING)) return column;
  const copy = column.unescaped().copy();
  for (const text of texts) {
    const [start, end] = column.arena.text(text);
    kernels().markNulls(copy.address, copy.length, start, end - start);
  }
  return copy;
}

/** The types of cell whose text has a decimal comma. A JSON number never has. */
export function commaTypes(column: Column, syntax: NumberSyntax): number {
  return (syntax.decimalComma ? STRING : 0) | (column.syntax.decimalComma ? NUMBER : 0);
}
