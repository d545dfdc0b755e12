import type { Lifecycle } from "./lifecycle.js";
import type { Pending } from "./pending.js";

/**
 * Joins code that pushes to code that pulls. The consumer runs in the background, and `put` finishes only when it asks
 * for the item after, so a batch stays valid while it is in use. A consumer that fails stops the run.
 */
export class Channel<T> {
  /** True once the consumer wants no more. */
  done = false;
  private readonly task: Promise<unknown>;
  private offer: { item: T; release: () => void } | undefined;
  private closed = false;
  private wake: (() => void) | undefined;

  constructor(
    private readonly run: Lifecycle,
    consume: (items: AsyncGenerator<T>) => unknown,
  ) {
    this.task = Promise.resolve()
      .then(() => consume(this.items()))
      .then(
        () => this.leave(),
        (error) => run.abort(error),
      );
  }

  put(item: T): Pending {
    if (this.done) return undefined;
    const taken = new Promise<void>((release) => {
      this.offer = { item, release };
    });
    this.wake?.();
    return this.run.wait(taken);
  }

  /** Says that nothing more will come, and waits for the consumer to finish. */
  async finish(): Promise<void> {
    this.closed = true;
    this.wake?.();
    await this.run.wait(this.task);
  }

  private async *items(): AsyncGenerator<T> {
    try {
      while (!this.done) {
        const { offer } = this;
        if (offer) {
          yield offer.item;
          this.offer = undefined;
          offer.release();
        } else if (this.closed) {
          return;
        } else {
          await this.run.wait(
            new Promise<void>((wake) => {
              this.wake = wake;
            }),
          );
        }
      }
    } finally {
      this.leave();
    }
  }

  private leave(): void {
    this.done = true;
    this.offer?.release();
    this.wake?.();
  }
}
