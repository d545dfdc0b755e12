/** The first moments are spent compiling, and say little; the rate is taken over the ones after. */
const WARM_UP_MS = 30;
/** If the first look at the clock comes this late, warming up was a small share, and the rate is taken from the start. */
const LONG_START_MS = 200;
const TRIAL_MS = 25;
const STRIDE_MS = 20;
/** A worker must start and compile its own code, which is worthwhile only if this much work remains. */
const WORTH_MS = 500;

/** Tells from the rate so far whether enough work is left to justify starting workers. */
export class TimeEstimate {
  /** Whether the last estimate found that there is not. */
  private isNearlyOver = false;
  private readonly started = Date.now();
  private mark: { time: number; read: number } | undefined;

  constructor(
    private readonly bytes: number,
    private readonly progress: { readonly read: number },
  ) {}

  /** How many bytes this thread should take at once while it is alone: few enough to look at the time again soon. */
  get stride(): number {
    if (this.isNearlyOver) return this.bytes;
    return (this.progress.read * STRIDE_MS) / Math.max(1, Date.now() - this.started);
  }

  isLong(): boolean {
    const time = Date.now();
    const { read } = this.progress;
    if (time - this.started < WARM_UP_MS) return false;
    this.mark ??= time - this.started < LONG_START_MS ? { time, read } : { time: this.started, read: 0 };
    const elapsed = time - this.mark.time;
    if (elapsed < TRIAL_MS) return false;
    this.isNearlyOver = (elapsed * (this.bytes - read)) / (read - this.mark.read) < WORTH_MS;
    return !this.isNearlyOver;
  }
}
