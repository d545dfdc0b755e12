/** A sum with no rounding until the end, so that it is the same however the input was split into parts. It is plain data. */
export interface ExactSum {
  /** Doubles that do not overlap, smallest first, which add up to the sum so far (Shewchuk's expansion). */
  readonly partials: number[];
  /** The integers that were too large for a double. */
  large: bigint;
}

/** A double this large is an integer, and is added as a bigint so that no partial sum can overflow. */
export const LARGE = 1e290;

export function addTo(sum: ExactSum, value: number | bigint): void {
  if (typeof value === "bigint" || (Math.abs(value) >= LARGE && Number.isFinite(value))) {
    sum.large += BigInt(value);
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
  const exact = scaledSum({ partials, large });
  const whole = exact >> SCALE;
  if (areIntegers) return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  // Dividing by 2^1074 is multiplying by 5^1074 and moving the point, and reading a decimal rounds correctly.
  return Number(`${exact * 5n ** SCALE}e-${SCALE}`);
}

/** The mean of the values of a sum. A double can hold it even where the sum is too large for one. */
export function meanOf(sum: ExactSum, count: number): number {
  const total = Number(totalOf(sum, false));
  if (Number.isFinite(total) || !sum.partials.every(Number.isFinite)) return total / count;
  return Number((scaledSum(sum) >> SCALE) / BigInt(count));
}

/** The sample standard deviation in bigints, for values whose squares are too large for doubles. */
export function largeDeviation(sum: ExactSum, squares: ExactSum, count: number): number {
  const n = BigInt(count);
  const variance = (n * (scaledSum(squares) << SCALE) - scaledSum(sum) ** 2n) / (n * (n - 1n));
  if (variance <= 0n) return 0;
  // The root is taken of the leading bits. Shifting by twice some number of bits shifts the root by that number.
  const shift = Math.max(0, variance.toString(16).length * 2 - 64);
  return Math.sqrt(Number(variance >> BigInt(2 * shift))) * 2 ** (shift - Number(SCALE));
}

function scaledSum({ partials, large }: ExactSum): bigint {
  return partials.reduce((sum, partial) => sum + scaled(partial), large << SCALE);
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
