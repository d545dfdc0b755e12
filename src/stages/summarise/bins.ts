/** A `Bins` as plain data. */
export interface BinsState {
  readonly min: number;
  readonly max: number;
  readonly isWhole: boolean;
  readonly power: number;
  /** The buckets. Checkpoints and shards store them under this name. */
  readonly cells: readonly (readonly [index: number, count: number])[];
}

/** How many values are at least `from` and less than `to`. */
export interface Bin {
  readonly from: number;
  readonly to: number;
  readonly count: number;
}

const FINEST_POWER = -300;
/** Doubles tell apart all decimals of 15 digits, so buckets with indexes below this have distinct edges. */
const MAX_INDEX = 1e15;
/** With this many, buckets ten times as wide are still narrower than any bin will be. */
const BUCKETS_PER_BIN = 100;
/** The powers of ten that a double holds exactly. */
const TENS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/**
 * Counts numbers of unknown range in bounded memory. They go into buckets as wide as a power of ten, which grows with
 * the range. Ten buckets make one of the next width and whole buckets make a bin, so no count is ever an estimate; and the
 * width depends only on the least and greatest value, so neither order nor merging matters.
 */
export class Bins {
  min = Number.POSITIVE_INFINITY;
  max = Number.NEGATIVE_INFINITY;
  /** Whether every value is a whole number. */
  isWhole = true;
  private power = FINEST_POWER;
  private buckets = new Map<number, { count: number }>();

  constructor(private readonly most: number) {}

  add(value: number): void {
    if (value < this.min || value > this.max) this.cover(value, value);
    this.isWhole &&= Number.isInteger(value);
    this.addTo(bucketOf(value, this.power), 1);
  }

  save(): BinsState | null {
    const { min, max, isWhole, power } = this;
    const cells = Array.from(this.buckets, ([index, { count }]) => [index, count] as const);
    return cells.length === 0 ? null : { min, max, isWhole, power, cells };
  }

  load(state: BinsState | null): void {
    if (!state) return;
    this.cover(state.min, state.max);
    this.isWhole &&= state.isWhole;
    for (const [index, count] of state.cells) this.addTo(widened(index, this.power - state.power), count);
  }

  /** The narrowest bins of 1, 2 or 5 times a power of ten that are few enough. */
  bins(): Bin[] {
    if (this.buckets.size === 0) return [];
    for (let power = this.isWhole ? Math.max(this.power, 0) : this.power; ; power++) {
      for (const step of [1, 2, 5]) {
        const binOf = (index: number): number => Math.floor(widened(index, power - this.power) / step);
        const first = binOf(bucketOf(this.min, this.power));
        const length = binOf(bucketOf(this.max, this.power)) - first + 1;
        if (length > this.most) continue;
        const counts = new Array<number>(length).fill(0);
        for (const [index, { count }] of this.buckets) counts[binOf(index) - first] += count;
        const start = (bin: number): number => edge((first + bin) * step, power);
        return counts.map((count, bin) => ({ from: start(bin), to: start(bin + 1), count }));
      }
    }
  }

  private cover(min: number, max: number): void {
    this.min = Math.min(this.min, min);
    this.max = Math.max(this.max, max);
    const before = this.power;
    while (!this.fits()) this.power++;
    if (this.power === before) return;
    const { buckets } = this;
    this.buckets = new Map();
    for (const [index, { count }] of buckets) this.addTo(widened(index, this.power - before), count);
  }

  private fits(): boolean {
    const { min, max, power } = this;
    if (Math.max(-min, max) >= edge(MAX_INDEX, power)) return false;
    return bucketOf(max, power) - bucketOf(min, power) < this.most * BUCKETS_PER_BIN;
  }

  private addTo(index: number, count: number): void {
    const bucket = this.buckets.get(index);
    if (bucket) bucket.count += count;
    else this.buckets.set(index, { count });
  }
}

/** The double nearest to index × 10^power: the very one that reading it from text gives, so 0.3 lies on an edge. */
function edge(index: number, power: number): number {
  if (Math.abs(power) >= TENS.length) return Number(`${index}e${power}`);
  return power < 0 ? index / TENS[-power] : index * TENS[power];
}

function bucketOf(value: number, power: number): number {
  if (value === 0) return 0;
  // The quotient is rounded, so it is only a close guess.
  let index = Math.floor(value / edge(1, power));
  while (edge(index, power) > value) index--;
  while (edge(index + 1, power) <= value) index++;
  return index;
}

/** The index of the bucket that holds this one, some powers of ten further up. */
function widened(index: number, powers: number): number {
  return Math.floor(index / TENS[Math.min(powers, TENS.length - 1)]);
}
