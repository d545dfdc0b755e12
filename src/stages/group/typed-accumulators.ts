import type { GroupIds } from "../../core/columns/batch-totals.js";
import type { Column } from "../../core/columns/column.js";
import type { Instants } from "../../core/columns/instants.js";
import { addUnscaled, decimalValue, type Unscaled, unscaledOf } from "../../core/values/decimals.js";
import { detached } from "../../core/values/deep-copy.js";
import { Extreme, type FieldInput, type Figure, Sum } from "./accumulators.js";
import type { States } from "./states.js";

// These keep the slots of the accumulators that they extend, so a state that has only doubles can still be merged.

/** Also keeps the exact sum of declared decimals, unscaled, as an extra of its first slot. */
export class DecimalSum extends Sum {
  /** The digits after the point, or 0 if the field is not declared to have any. */
  scale = 0;

  override add(states: States, grouped: GroupIds, input: FieldInput): void {
    super.add(states, grouped, input);
    if (!input.decimals) return;
    const { ids } = grouped;
    const { short, long } = input.decimals;
    for (let index = 0; index < short.length; index++)
      if (!Number.isNaN(short[index])) this.addTo(states, ids[index] * states.stride, short[index]);
    for (const [index, value] of long) this.addTo(states, ids[index] * states.stride, value);
  }

  override merge(states: States, row: number, later: States, laterRow: number): void {
    super.merge(states, row, later, laterRow);
    if (this.scale > 0) this.addTo(states, row, this.unscaled(later, laterRow));
  }

  result(states: States, row: number): Figure | string {
    return this.scale > 0 ? decimalValue(this.unscaled(states, row), this.scale) : this.total(states, row);
  }

  override mean(states: States, row: number): number | null {
    const count = this.count(states, row);
    return this.scale > 0 && count > 0 ? Number(this.result(states, row)) / count : super.mean(states, row);
  }

  private unscaled(states: States, row: number): Unscaled {
    const exact = states.extras.get(row + this.offset) as Unscaled | undefined;
    return exact ?? unscaledOf(this.total(states, row), this.scale);
  }

  private addTo({ extras }: States, row: number, value: Unscaled): void {
    extras.set(row + this.offset, addUnscaled((extras.get(row + this.offset) as Unscaled | undefined) ?? 0, value));
  }
}

/** An extreme's first slot is 1 for a number. For a time it is this and the nanoseconds, and the second has the seconds. */
const TIME = 2;

/** Also takes times, and declared decimals. Its extra is a time as it was given, or a long decimal as an unscaled bigint. */
export class TypedExtreme extends Extreme {
  scale = 0;

  override add(states: States, grouped: GroupIds, input: FieldInput): void {
    const { numbers, decimals, instants, column } = input;
    if (instants) this.addTimes(states, grouped.ids, instants, column);
    else if (numbers && decimals?.long.size) {
      const values = numbers.values.map((value, index) => (decimals.long.has(index) ? Number.NaN : value));
      super.add(states, grouped, { ...input, numbers: { ...numbers, values, bigints: decimals.long } });
    } else super.add(states, grouped, input);
  }

  override merge(states: States, row: number, later: States, laterRow: number): void {
    const [at, from] = [row + this.offset, laterRow + this.offset];
    if (later.rows[from] < TIME) super.merge(states, row, later, laterRow);
    else if (this.considerTime(states.rows, at, later.rows[from + 1], later.rows[from]))
      states.extras.set(at, later.extras.get(from));
  }

  result(states: States, row: number): unknown {
    const at = row + this.offset;
    if (states.rows[at] >= TIME) return states.extras.get(at);
    const long = this.scale > 0 ? (states.extras.get(at) as bigint | undefined) : undefined;
    if (long === undefined) return this.value(states, row);
    const best = states.rows[at] ? this.better(long, unscaledOf(states.rows[at + 1], this.scale)) : long;
    return decimalValue(best, this.scale);
  }

  /** Only the best of a batch becomes a JavaScript value. */
  private addTimes(
    { rows, stride, extras }: States,
    ids: Int32Array,
    { seconds, nanoseconds }: Instants,
    column: Column,
  ): void {
    const best = new Map<number, number>();
    for (let index = 0; index < ids.length; index++) {
      const at = ids[index] * stride + this.offset;
      if (!Number.isNaN(seconds[index]) && this.considerTime(rows, at, seconds[index], TIME + nanoseconds[index]))
        best.set(at, index);
    }
    for (const [at, index] of best) extras.set(at, detached(column.value(index)));
  }

  /** Returns whether this time is the best so far. Of equal times, the first is kept. */
  private considerTime(rows: Float64Array, at: number, seconds: number, mark: number): boolean {
    if (rows[at] !== 0 && (seconds - rows[at + 1] || mark - rows[at]) * this.sign >= 0) return false;
    rows[at] = mark;
    rows[at + 1] = seconds;
    return true;
  }
}
