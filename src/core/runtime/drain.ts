import { BadRecord } from "../batch/bad-record.js";
import { Batch, eachBatch, type Results } from "../batch/batch.js";
import { describeValue, UsageError } from "../errors/errors.js";
import type { Output } from "../stage/definition.js";
import { isObject } from "../values/fields.js";
import type { Pending } from "./run.js";

/** Where a step's output goes. */
export interface Spout {
  isDone(): boolean;
  batch(batch: Batch<unknown>): Pending;
  bad(bad: BadRecord): Pending;
  pace(): Pending;
  /** Throws what the step itself threw, under its name. Errors from later stages do not come here. */
  blame(thrown: unknown): never;
}

type Item = Batch<unknown> | BadRecord;

/** Sends a step's output on, one item at a time. It stays synchronous until something has to wait. */
export function pour(output: Output, spout: Spout): Pending {
  if (output === undefined) return undefined;
  if (output instanceof Batch || output instanceof BadRecord) return pourItem(output, spout);
  if (output instanceof Promise) return output.then((later) => pour(later, spout), spout.blame);
  if (isObject(output) && Symbol.iterator in output) return pourEach(output[Symbol.iterator](), spout);
  if (isObject(output) && Symbol.asyncIterator in output) return pourLater(output[Symbol.asyncIterator](), spout);
  return pourItem(output, spout);
}

function pourItem(item: unknown, spout: Spout): Pending {
  if (spout.isDone()) return undefined;
  if (item instanceof Batch) return item.length > 0 ? spout.batch(item) : undefined;
  if (item instanceof BadRecord) return spout.bad(item);
  const hint = "Wrap records in a batch: Batch.of([record]).";
  return spout.blame(new UsageError("BAD_DEFINITION", `gave ${describeValue(item)} instead of a batch`, { hint }));
}

function pourEach(items: Iterator<Item>, spout: Spout): Pending {
  let waiting = false;
  try {
    while (!spout.isDone()) {
      let next: IteratorResult<Item>;
      try {
        next = items.next();
      } catch (thrown) {
        return spout.blame(thrown);
      }
      if (next.done) break;
      const pending = pourItem(next.value, spout) ?? spout.pace();
      if (!pending) continue;
      waiting = true;
      return pourLater(items, spout, pending);
    }
    return undefined;
  } finally {
    if (!waiting) items.return?.();
  }
}

async function pourLater(items: Iterator<Item> | AsyncIterator<Item>, spout: Spout, first?: Pending): Promise<void> {
  try {
    await first;
    while (!spout.isDone()) {
      let next: IteratorResult<Item>;
      try {
        next = await items.next();
      } catch (thrown) {
        return spout.blame(thrown);
      }
      if (next.done) break;
      await pourItem(next.value, spout);
      await spout.pace();
    }
  } finally {
    await items.return?.();
  }
}

/** Puts each batch of a synchronous output through a further synchronous step. Bad records keep their turn. */
export function eachBatchOf(output: Output, step: (batch: Batch<unknown>) => Output): Results<unknown> {
  const items = (given: Output): Results<unknown> =>
    given instanceof Batch || given instanceof BadRecord ? [given] : ((given ?? []) as Results<unknown>);
  return eachBatch(items(output), (batch) => items(step(batch)));
}
