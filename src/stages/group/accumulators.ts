import { type GroupIds, integerTotalsOf } from "../../core/columns/batch-totals.js";
import type { Column, Faults } from "../../core/columns/column.js";
import type { Decimals } from "../../core/columns/decimals.js";
import type { Instants } from "../../core/columns/instants.js";
import type { Numbers } from "../../core/columns/numbers.js";
import { detached } from "../../core/values/deep-copy.js";
import type { ExactSum } from "./exact-sum.js";
import { addTo, LARGE, largeDeviation, meanOf, productError, totalOf } from "./exact-sum.js";
import type { States } from "./states.js";

export type Figure = number | bigint;

/** One field of a batch, as the accumulators take it. */
export interface FieldInput {
  readonly column: Column;
  /** Present if any measure reads the field as numbers. */
  readonly numbers?: Numbers;
  /** Present if those numbers are declared decimals with a fraction. */
  readonly decimals?: Decimals;
  /** Present instead of the numbers if only the least or greatest is wanted, and the values are times. */
  readonly instants?: Instants & { readonly faults: Faults };
  /** Present if its distinct values are counted. */
  readonly identities?: Column;
}

/** Keeps what a measure needs in some slots of each group's row, from `offset` on. */
export abstract class Accumulator {
  abstract readonly slots: number;

  constructor(readonly offset: number) {}

  abstract add(states: States, grouped: GroupIds, input: FieldInput): void;

  /** Adds a later state of a group to an earlier one. `at` and `from` are where their rows start. */
  abstract merge(states: States, at: number, later: States, from: number): void;
}

// The slots of a sum. The three parts add up to the exact sum, together with an `ExactSum` as an extra of the first.
const VALUES = 0;
const HAS_FRACTION = 1;
const PARTS = 2;
const PART_COUNT = 3;
/** The square of a larger value is kept as a bigint, since products of it could overflow a double. */
const LARGE_ROOT = 1e130;

/** Adds to the three doubles at an index without rounding: each passes what it loses to the next (Knuth's TwoSum). */
function addExactly(states: States, at: number, value: number): void {
  const { rows } = states;
  let carried = value;
  if (Math.abs(value) < LARGE) {
    // The first two are not tested for a loss, because that branch would be unpredictable.
    carried = addToPart(rows, at + 1, addToPart(rows, at, value));
    if (carried !== 0) carried = addToPart(rows, at + 2, carried);
  }
  if (carried !== 0) addTo(remainderAt(states, at), carried);
}

/** Returns what rounding lost. */
function addToPart(rows: Float64Array, at: number, value: number): number {
  const before = rows[at];
  const sum = before + value;
  const taken = sum - before;
  rows[at] = sum;
  return before - (sum - taken) + (value - taken);
}

function remainderAt({ extras }: States, at: number): ExactSum {
  if (!extras.has(at)) extras.set(at, { partials: [], large: 0n });
  return extras.get(at) as ExactSum;
}

function mergeExactly(states: States, at: number, later: States, from: number): void {
  for (let part = 0; part < PART_COUNT; part++)
    if (later.rows[from + part] !== 0) addExactly(states, at, later.rows[from + part]);
  const rest = later.extras.size > 0 ? (later.extras.get(from) as ExactSum | undefined) : undefined;
  if (rest) for (const part of [...rest.partials, rest.large]) addTo(remainderAt(states, at), part);
}

function exactSumAt({ rows, extras }: States, at: number): ExactSum {
  const rest = extras.get(at) as ExactSum | undefined;
  const sum = { partials: [...(rest?.partials ?? [])], large: rest?.large ?? 0n };
  for (let part = at; part < at + PART_COUNT; part++) if (rows[part] !== 0) addTo(sum, rows[part]);
  return sum;
}

function addDoubles(states: States, ids: Int32Array, values: Float64Array, offset: number): void {
  const { rows, stride } = states;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (Number.isNaN(value)) continue;
    const at = ids[index] * stride + offset;
    rows[at + VALUES]++;
    if (!Number.isSafeInteger(value)) rows[at + HAS_FRACTION] = 1;
    addExactly(states, at + PARTS, value);
  }
}

/** Adds what `integerTotalsOf` gave. */
function addTotals(states: States, totals: Float64Array, offset: number): void {
  for (let total = 0, at = offset; total < totals.length; total += 2, at += states.stride) {
    states.rows[at + VALUES] += totals[total + 1];
    addExactly(states, at + PARTS, totals[total]);
  }
}

/** The number of values and their exact sum. */
export class Sum extends Accumulator {
  readonly slots = PARTS + PART_COUNT;

  add(states: States, grouped: GroupIds, { column, numbers }: FieldInput): void {
    const { ids } = grouped;
    const { values = new Float64Array(0), bigints = [] } = numbers ?? {};
    const { rows, stride } = states;
    const totals = numbers && column.vector?.areIntegers ? integerTotalsOf(grouped, values) : undefined;
    if (totals) addTotals(states, totals, this.offset);
    else addDoubles(states, ids, values, this.offset);
    for (const [index, value] of bigints) {
      rows[ids[index] * stride + this.offset + VALUES]++;
      addTo(remainderAt(states, ids[index] * stride + this.offset + PARTS), value);
    }
  }

  merge(states: States, row: number, later: States, laterRow: number): void {
    const at = row + this.offset;
    const from = laterRow + this.offset;
    states.rows[at + VALUES] += later.rows[from + VALUES];
    states.rows[at + HAS_FRACTION] ||= later.rows[from + HAS_FRACTION];
    mergeExactly(states, at + PARTS, later, from + PARTS);
  }

  /** Sets an empty state. */
  set(states: States, row: number, count: number, areIntegers: boolean, sum: ExactSum): void {
    states.rows[row + this.offset + VALUES] = count;
    states.rows[row + this.offset + HAS_FRACTION] = Number(!areIntegers);
    states.extras.set(row + this.offset + PARTS, sum);
  }

  count({ rows }: States, row: number): number {
    return rows[row + this.offset + VALUES];
  }

  exact(states: States, row: number): ExactSum {
    return exactSumAt(states, row + this.offset + PARTS);
  }

  total(states: States, row: number): Figure {
    const { rows, extras } = states;
    const at = row + this.offset + PARTS;
    // Adding two doubles rounds their exact sum once, which is all that most groups need.
    const sum = rows[at] + rows[at + 1];
    if (rows[at + 2] === 0 && Math.abs(sum) <= Number.MAX_SAFE_INTEGER && !extras.has(at)) return sum;
    return totalOf(this.exact(states, row), states.rows[row + this.offset + HAS_FRACTION] === 0);
  }

  mean(states: States, row: number): number | null {
    const count = this.count(states, row);
    if (count === 0) return null;
    const total = Number(this.total(states, row));
    return Number.isFinite(total) ? total / count : meanOf(this.exact(states, row), count);
  }
}

/** The exact sum of squares. With it, the variance suffers neither from cancellation nor from the order of the values. */
export class Squares extends Accumulator {
  readonly slots = PART_COUNT;

  add(states: States, { ids }: GroupIds, { numbers }: FieldInput): void {
    const { values = new Float64Array(0), bigints = [] } = numbers ?? {};
    for (let index = 0; index < values.length; index++) {
      const value = values[index];
      if (Number.isNaN(value)) continue;
      const at = ids[index] * states.stride + this.offset;
      if (Math.abs(value) < LARGE_ROOT) {
        addExactly(states, at, value * value);
        addExactly(states, at, productError(value, value));
      } else addTo(remainderAt(states, at), BigInt(value) ** 2n);
    }
    for (const [index, value] of bigints)
      addTo(remainderAt(states, ids[index] * states.stride + this.offset), value * value);
  }

  merge(states: States, row: number, later: States, laterRow: number): void {
    mergeExactly(states, row + this.offset, later, laterRow + this.offset);
  }

  /** The sample standard deviation, from n Σx² − (Σx)². */
  deviation(states: States, row: number, sum: Sum): number | null {
    const count = sum.count(states, row);
    if (count < 2) return null;
    const squares = exactSumAt(states, row + this.offset);
    if (squares.large >= BigInt(LARGE_ROOT) ** 2n && squares.partials.every(Number.isFinite))
      return largeDeviation(sum.exact(states, row), squares, count);
    const spread = { partials: [], large: 0n };
    const addProduct = (a: number, b: number): void => {
      addTo(spread, a * b);
      addTo(spread, productError(a, b));
    };
    const sums = doublesOf(sum.exact(states, row));
    for (const part of doublesOf(squares)) addProduct(part, count);
    for (const a of sums) for (const b of sums) addProduct(a, -b);
    return Math.sqrt(Math.max(0, Number(totalOf(spread, false))) / count / (count - 1));
  }
}

/** Doubles that add up to a sum exactly. */
function doublesOf({ partials, large }: ExactSum): number[] {
  const doubles = [...partials];
  for (let rest = large; rest !== 0n; rest -= BigInt(Number(rest))) {
    doubles.push(Number(rest));
    if (!Number.isFinite(Number(rest))) break;
  }
  return doubles;
}

/** The least value, or the greatest. Its slots are whether there is a double, and that double; a bigint is an extra. */
export class Extreme extends Accumulator {
  readonly slots = 2;

  /** `sign` is 1 for the least, and -1 for the greatest. */
  constructor(
    offset: number,
    protected readonly sign: 1 | -1,
  ) {
    super(offset);
  }

  add(states: States, { ids }: GroupIds, { numbers }: FieldInput): void {
    const { values = new Float64Array(0), bigints = [] } = numbers ?? {};
    for (let index = 0; index < values.length; index++) {
      if (!Number.isNaN(values[index]))
        this.considerDouble(states.rows, ids[index] * states.stride + this.offset, values[index]);
    }
    for (const [index, value] of bigints) this.consider(states, ids[index] * states.stride, value);
  }

  merge(states: States, row: number, later: States, laterRow: number): void {
    const from = laterRow + this.offset;
    if (later.rows[from]) this.considerDouble(states.rows, row + this.offset, later.rows[from + 1]);
    if (later.extras.size > 0) this.consider(states, row, later.extras.get(from) as bigint | undefined);
  }

  consider(states: States, row: number, value: Figure | undefined): void {
    const at = row + this.offset;
    if (typeof value === "number") this.considerDouble(states.rows, at, value);
    else if (value !== undefined)
      states.extras.set(at, this.better(states.extras.get(at) as bigint | undefined, value));
  }

  value({ rows, extras }: States, row: number): Figure | null {
    const at = row + this.offset;
    const large = extras.get(at) as bigint | undefined;
    return rows[at] ? this.better(large, rows[at + 1]) : (large ?? null);
  }

  private considerDouble(rows: Float64Array, at: number, value: number): void {
    if (rows[at] === 0 || value * this.sign < rows[at + 1] * this.sign) rows[at + 1] = value;
    rows[at] = 1;
  }

  protected better(known: Figure | undefined, value: Figure): Figure {
    return known === undefined || (this.sign > 0 ? value < known : value > known) ? value : known;
  }
}

/** The first value that is not empty, or the last. It is an extra; the slot only marks that there is one. */
export class EndValue extends Accumulator {
  readonly slots = 1;
  private batches = 0;

  constructor(
    offset: number,
    private readonly isLast: boolean,
  ) {
    super(offset);
  }

  add({ rows, stride, extras }: States, { ids }: GroupIds, { column }: FieldInput): void {
    // Going backwards, and marking each group with this batch's number, builds only one value a group.
    const mark = ++this.batches;
    for (let step = 0; step < ids.length; step++) {
      const index = this.isLast ? ids.length - 1 - step : step;
      const at = ids[index] * stride + this.offset;
      if ((this.isLast ? rows[at] === mark : rows[at] !== 0) || column.isEmpty(index)) continue;
      rows[at] = mark;
      extras.set(at, detached(column.value(index)));
    }
  }

  merge(states: States, row: number, later: States, laterRow: number): void {
    if (later.rows[laterRow + this.offset] === 0 || (!this.isLast && states.rows[row + this.offset] !== 0)) return;
    states.rows[row + this.offset] = -1;
    states.extras.set(row + this.offset, later.extras.get(laterRow + this.offset));
  }

  value({ extras }: States, row: number): unknown {
    return extras.get(row + this.offset) ?? null;
  }
}
