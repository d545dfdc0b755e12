import type { Highland, HighlandStream } from "./highland-types.js";

type Stream = HighlandStream<unknown>;
type Handler = Parameters<Stream["consume"]>[0];

/** The guard of the stage whose Highland code is on the call stack, if there is one. */
let active: HighlandGuard | undefined;
let isInstalled = false;

/**
 * Catches what one stage's Highland code throws. Highland calls `consume` handlers from timers and promises with no
 * `try` around them, so after an asynchronous step a throw would be an uncaught exception.
 */
export class HighlandGuard {
  private hasFailed = false;

  constructor(
    _: Highland,
    private readonly onFailure: (thrown: unknown) => void,
  ) {
    if (!isInstalled) install(Object.getPrototypeOf(_([])));
  }

  /** Wraps a function so that it, and every `consume` handler that it registers, reports to this guard. */
  wrap<Args extends unknown[]>(work: (...args: Args) => unknown): (...args: Args) => void {
    return (...args) => {
      if (this.hasFailed) return;
      const outer = active;
      active = this;
      try {
        const result = work(...args);
        if (result instanceof Promise) result.catch((thrown) => this.fail(thrown));
      } catch (thrown) {
        // Code further up the stack may handle it, as Highland's `map` does.
        if (outer === this) throw thrown;
        this.fail(thrown);
      } finally {
        active = outer;
      }
    };
  }

  private fail(thrown: unknown): void {
    if (!this.hasFailed) this.onFailure(thrown);
    this.hasFailed = true;
  }
}

/** Highland's transforms are built on `consume`, so it is the one method to replace. Outside a guard it is unchanged. */
function install(prototype: { consume(this: Stream, handle: Handler): Stream }): void {
  const { consume } = prototype;
  isInstalled = true;
  prototype.consume = function (handle): Stream {
    const guard = active;
    if (!guard) return consume.call(this, handle);
    const guarded: Handler = (error, value, push, next) => handle(error, value, guard.wrap(push), guard.wrap(next));
    return consume.call(this, guard.wrap(guarded));
  };
}
