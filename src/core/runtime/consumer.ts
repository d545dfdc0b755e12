import type { Batch } from "../batch/batch.js";
import type { Pending } from "./pending.js";

/** Where batches go: the next stage, a sink, or several of those. */
export interface BatchConsumer {
  /** True once it wants no more. It is still ended. */
  readonly done: boolean;
  /** The batch's memory may be reused once this has finished. */
  push(batch: Batch<unknown>): Pending;
  end(): Pending;
  /** Called by a reader for each bad record that it skips. */
  onSkipped?(): void;
  /** Memory into which the source may read the next bytes, to avoid a copy. */
  inputBuffer?(): Buffer | undefined;
}

/** Drops all that it gets. */
export const NOWHERE: BatchConsumer = { done: false, push: () => undefined, end: () => undefined };

/** Does `next` once `pending` has finished: at once if it already has. */
export function after(pending: Pending, next: () => Pending): Pending {
  return pending ? pending.then(next) : next();
}

/** Gives everything to each of several consumers, until none wants more. */
export function fanOut(consumers: readonly BatchConsumer[]): BatchConsumer {
  if (consumers.length === 1) return consumers[0];
  const inTurn = (act: (consumer: BatchConsumer) => Pending): Pending =>
    consumers.reduce<Pending>((pending, consumer) => after(pending, () => act(consumer)), undefined);
  return {
    get done(): boolean {
      return consumers.every((consumer) => consumer.done);
    },
    push: (batch) => inTurn((consumer) => (consumer.done ? undefined : consumer.push(batch))),
    end: () => inTurn((consumer) => consumer.end()),
  };
}
