import { BadRecord } from "../batch/bad-record.js";
import { Batch, eachBatch, type Results } from "../batch/batch.js";
import { describeValue, UsageError } from "../errors/errors.js";
import type { StepResult } from "../stage/definition.js";
import { isObject } from "../values/fields.js";
import type { Pending } from "./pending.js";

/** Where a step's output goes. */
export interface DrainTarget {
  isDone(): boolean;
  batch(batch: Batch<unknown>): Pending;
  bad(bad: BadRecord): Pending;
  yieldIfDue(): Pending;
  /** Throws what the step itself threw, under its name. Errors from later stages do not come here. */
  rethrow(thrown: unknown): never;
}

type Item = Batch<unknown> | BadRecord;

/** Sends a step's output on, one item at a time. It stays synchronous until something has to wait. */
export function drain(output: StepResult, target: DrainTarget): Pending {
  if (output === undefined) return undefined;
  if (output instanceof Batch || output instanceof BadRecord) return drainItem(output, target);
  if (output instanceof Promise) return output.then((later) => drain(later, target), target.rethrow);
  if (isObject(output) && Symbol.iterator in output) return drainEach(output[Symbol.iterator](), target);
  if (isObject(output) && Symbol.asyncIterator in output) return drainAsync(output[Symbol.asyncIterator](), target);
  return drainItem(output, target);
}

function drainItem(item: unknown, target: DrainTarget): Pending {
  if (target.isDone()) return undefined;
  if (item instanceof Batch) return item.length > 0 ? target.batch(item) : undefined;
  if (item instanceof BadRecord) return target.bad(item);
  const hint = "Wrap records in a batch: Batch.of([record]).";
  return target.rethrow(new UsageError("BAD_DEFINITION", `gave ${describeValue(item)} instead of a batch`, { hint }));
}

function drainEach(items: Iterator<Item>, target: DrainTarget): Pending {
  let waiting = false;
  try {
    while (!target.isDone()) {
      let next: IteratorResult<Item>;
      try {
        next = items.next();
      } catch (thrown) {
        return target.rethrow(thrown);
      }
      if (next.done) break;
      const pending = drainItem(next.value, target) ?? target.yieldIfDue();
      if (!pending) continue;
      waiting = true;
      return drainAsync(items, target, pending);
    }
    return undefined;
  } finally {
    if (!waiting) items.return?.();
  }
}

async function drainAsync(
  items: Iterator<Item> | AsyncIterator<Item>,
  target: DrainTarget,
  first?: Pending,
): Promise<void> {
  try {
    await first;
    while (!target.isDone()) {
      let next: IteratorResult<Item>;
      try {
        next = await items.next();
      } catch (thrown) {
        return target.rethrow(thrown);
      }
      if (next.done) break;
      await drainItem(next.value, target);
      await target.yieldIfDue();
    }
  } finally {
    await items.return?.();
  }
}

/** Puts each batch of a synchronous output through a further synchronous step. Bad records keep their position. */
export function eachBatchOf(output: StepResult, step: (batch: Batch<unknown>) => StepResult): Results<unknown> {
  const items = (given: StepResult): Results<unknown> =>
    given instanceof Batch || given instanceof BadRecord ? [given] : ((given ?? []) as Results<unknown>);
  return eachBatch(items(output), (batch) => items(step(batch)));
}
