import { after } from "./consumer.js";
import type { Lifecycle } from "./lifecycle.js";
import type { Pending } from "./pending.js";

const TICK_MS = 50;

/** Calls a step's `tick` at short intervals, but never while a batch is passing through it. */
export class Ticker {
  private isBusy = false;
  private ticking: Pending;
  private readonly timer: NodeJS.Timeout;

  constructor(
    private readonly tick: () => Pending,
    private readonly run: Lifecycle & { readonly ticks: Ticks },
  ) {
    this.timer = setInterval(() => this.onTimer(), TICK_MS).unref();
    run.onClose(() => this.stop());
  }

  /** Does some work of the step, after any tick that is still passing its output on. */
  exclusively(work: () => Pending): Pending {
    this.isBusy = true;
    const finish = (): void => {
      this.isBusy = false;
    };
    const pending = after(this.ticking, work);
    return pending ? pending.then(finish) : void finish();
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private onTimer(): void {
    const { run } = this;
    if (this.isBusy || this.ticking || run.failed || run.ticks.arePaused) return;
    try {
      const ticking: Pending = this.tick()
        ?.catch((error) => run.abort(error))
        .then(() => {
          run.ticks.pending.delete(ticking);
          this.ticking = undefined;
        });
      if (ticking) run.ticks.pending.add(ticking);
      this.ticking = ticking;
    } catch (error) {
      run.abort(error);
    }
  }
}

/** The ticks of all of a run's stages. */
export class Ticks {
  /** Those that are still passing their output on. */
  readonly pending = new Set<Pending>();
  arePaused = false;

  constructor(private readonly run: Lifecycle) {}

  /** Does some work while no stage gives output by the clock, as saving a consistent state requires. */
  async whilePaused(work: () => Promise<void>): Promise<void> {
    this.arePaused = true;
    await Promise.all(this.pending);
    this.run.throwIfAborted();
    await work();
    this.arePaused = false;
  }
}
