import type { BadRecord } from "../../core/bad-record.js";
import { type Batch, usable } from "../../core/batch.js";
import { MOST_ROWS } from "../../core/blocks/block.js";
import type { StageContext } from "../../core/definition.js";
import { isObject } from "../../core/fields.js";

export interface CallSettings {
  readonly keep: boolean;
  readonly retries: number;
  readonly backoff: number;
}

const LONGEST_PAUSE_MS = 30_000;
/** Results of slow calls are passed on once they have waited this long. */
const FLUSH_MS = 20;

/** Calls a function on each record of a batch in turn. It waits only when the function gives it something to wait for. */
export async function* callEach(
  batch: Batch<unknown>,
  apply: (record: unknown) => unknown,
  { keep, retries, backoff }: CallSettings,
  { run }: StageContext,
): AsyncGenerator<Batch<unknown> | BadRecord> {
  let values: unknown[] = [];
  let rows: number[] = [];
  let flushed = Date.now();
  const flush = (): Batch<unknown> => {
    const kept = batch.withRows(Int32Array.from(rows));
    const result = keep ? kept : kept.derive(values);
    values = [];
    rows = [];
    flushed = Date.now();
    return result;
  };
  for (const [index, record] of batch.values().entries()) {
    const row = batch.rows[index];
    const add = (value: unknown): void => {
      values.push(keep ? null : usable(value));
      rows.push(row);
    };
    for (let tries = 0; ; tries++) {
      let before = rows.length;
      let hasGiven = false;
      let hasWaited = false;
      try {
        let result = apply(record);
        if (isThenable(result)) {
          hasWaited = true;
          result = await run.wait(Promise.resolve(result));
        }
        if (isGenerator(result)) {
          for await (const value of result) {
            if (!keep) add(value);
            run.throwIfAborted();
            if (rows.length < MOST_ROWS && Date.now() - flushed < FLUSH_MS) continue;
            hasGiven ||= rows.length > before;
            yield flush();
            before = 0;
          }
        }
        if (keep || !isGenerator(result)) add(result);
      } catch (thrown) {
        run.throwIfAborted();
        values.length = rows.length = before;
        yield flush();
        // Trying again would repeat whatever a generator has passed on already.
        if (tries < retries && !hasGiven) {
          await pause(Math.min(backoff * 2 ** tries, LONGEST_PAUSE_MS), run.signal);
          continue;
        }
        yield batch.reject(index, thrown);
      }
      if (hasWaited && Date.now() - flushed >= FLUSH_MS) yield flush();
      break;
    }
  }
  yield flush();
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof value.then === "function";
}

/** An array is one record; only an iterator gives several. */
function isGenerator(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return (
    isObject(value) && typeof value.next === "function" && (Symbol.iterator in value || Symbol.asyncIterator in value)
  );
}

function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  return process.getBuiltinModule("node:timers/promises").setTimeout(milliseconds, undefined, { signal });
}
