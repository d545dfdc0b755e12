/** A sum with no rounding until the end, so that it is the same however the input was split into parts. It is plain data. */
export interface ExactSum {
  /** Doubles that do not overlap, smallest first, which add up to the sum so far (Shewchuk's expansion). */
  readonly partials: number[];
  /** The integers that were too large for a double. */
  large: bigint;
}

export function addTo(sum: ExactSum, value: number | bigint): void {
  if (typeof value === "bigint") {
    sum.large += value;
    return;
  }
  const { partials } = sum;
  let carried = value;
  let kept = 0;
  for (let index = 0; index < partials.length; index++) {
    const partial = partials[index];
    const rounded = carried + partial;
    const lost = Math.abs(carried) < Math.abs(partial) ? carried - (rounded - partial) : partial - (rounded - carried);
    if (lost !== 0 && Number.isFinite(lost)) partials[kept++] = lost;
    carried = rounded;
  }
  partials[kept] = carried;
  if (partials.length > kept + 1) partials.length = kept + 1;
}

/** Scaled by this power of two, every double is an integer. */
const SCALE = 1074n;

/** The nearest double; or, for a sum of integers beyond 2^53, a bigint with every digit. */
export function totalOf({ partials, large }: ExactSum, areIntegers: boolean): number | bigint {
  if (!partials.every(Number.isFinite)) return partials[partials.length - 1];
  const nearest = large === 0n ? quickTotal(partials) : undefined;
  if (nearest !== undefined && (!areIntegers || Number.isSafeInteger(nearest))) return nearest;
  const exact = partials.reduce((sum, partial) => sum + scaled(partial), large << SCALE);
  const whole = exact >> SCALE;
  if (areIntegers) return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  // Dividing by 2^1074 is multiplying by 5^1074 and moving the point, and reading a decimal rounds correctly.
  return Number(`${exact * 5n ** SCALE}e-${SCALE}`);
}

/** The nearest double to a sum, unless that is so close to halfway between two that only exact arithmetic can tell. */
function quickTotal(partials: readonly number[]): number | undefined {
  const add = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);
  const rough = add(partials);
  if (partials.length <= 2) return rough;
  const rest = { partials: [...partials], large: 0n };
  addTo(rest, -rough);
  const error = add(rest.partials);
  return rough + error * (1 - 1e-9) === rough + error * (1 + 1e-9) ? rough + error : undefined;
}

/** Splits a double into two halves whose products are exact (Dekker's method). */
const SPLITTER = 2 ** 27 + 1;

/** What rounding loses from `a * b`. */
export function productError(a: number, b: number): number {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  const [aLow, bLow] = [a - aHigh, b - bHigh];
  return aLow * bLow - (a * b - aHigh * bHigh - aLow * bHigh - aHigh * bLow);
}

function scaled(value: number): bigint {
  let doublings = 0n;
  let whole = value;
  for (; !Number.isInteger(whole); doublings++) whole *= 2;
  return BigInt(whole) << (SCALE - doublings);
}
