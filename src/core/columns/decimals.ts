import { SHORT_LIMIT, unscaledOf } from "../values/decimals.js";
import type { Column } from "./column.js";
import type { Numbers } from "./numbers.js";

/** A column of declared decimals, exactly. */
export interface Decimals {
  /** The unscaled values. It is NaN where a record has none, or has a long one. */
  readonly short: Float64Array;
  /** The unscaled values that are too long for a double, by index. */
  readonly long: ReadonlyMap<number, bigint>;
}

/** `numbers` are the column's values as doubles. */
export function decimalsIn(column: Column, { values, bigints }: Numbers, scale: number): Decimals {
  const short = column.arena.float64s(values.length);
  const long = new Map<number, bigint>();
  const factor = 10 ** scale;
  for (let index = 0; index < values.length; index++) {
    short[index] = Math.round(values[index] * factor);
    if (!(Math.abs(short[index]) >= SHORT_LIMIT)) continue;
    short[index] = Number.NaN;
    const isSpelled = column.syntax.isTable && !column.syntax.decimalComma;
    long.set(index, BigInt(unscaledOf(isSpelled ? column.text(index) : column.value(index), scale)));
  }
  for (const [index, whole] of bigints) long.set(index, whole * 10n ** BigInt(scale));
  return { short, long };
}
