import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch } from "../../core/batch/batch.js";
import { tooLateToSkip, usable } from "../../core/batch/record-loops.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import type { Run } from "../../core/runtime/run.js";
import type { StageContext } from "../../core/stage/definition.js";
import { isObject } from "../../core/values/fields.js";

export interface CallSettings {
  readonly keep: boolean;
  readonly retries: number;
  readonly backoff: number;
}

type Apply = (record: unknown) => unknown;
type Items = AsyncGenerator<Batch<unknown> | BadRecord>;

const LONGEST_PAUSE_MS = 30_000;
/** Results of slow calls are passed on once they have waited this long. */
const FLUSH_MS = 20;

/** Calls a function on each record of a batch in turn. It waits only when the function gives it something to wait for. */
export async function* callEach(
  batch: Batch<unknown>,
  apply: Apply,
  settings: CallSettings,
  { run }: StageContext,
): Items {
  if (!settings.keep) return yield* callInTurn(batch, apply, settings, run);
  const { tracked, withChanges } = batch.trackChanges();
  for await (const item of callInTurn(tracked, apply, settings, run))
    yield* item instanceof BadRecord ? [item] : withChanges(item);
}

async function* callInTurn(batch: Batch<unknown>, apply: Apply, settings: CallSettings, run: Run): Items {
  const values = new Array<unknown>(batch.length);
  const { count, replay } = callSynchronously(batch, apply, values, settings.keep);
  const plain = batch.slice(0, count);
  values.length = count;
  yield settings.keep ? plain : plain.derive(values);
  if (replay) yield* callAsynchronously(batch.slice(count), replay, apply, settings, run);
}

/** The hot loop. It stops at the first call that gives anything but a plain value; `replay` has that call's outcome. */
function callSynchronously(
  batch: Batch<unknown>,
  apply: Apply,
  values: unknown[],
  keep: boolean,
): { count: number; replay?: () => unknown } {
  const read = batch.reader();
  let count = 0;
  try {
    for (; count < batch.length; count++) {
      const result = apply(read(count));
      const isPlain = result === undefined ? keep : !isThenable(result) && !isGenerator(result);
      if (isPlain) {
        values[count] = result;
        continue;
      }
      // The earlier records are passed on before this one is awaited, and Node ends on a rejection that has no handler.
      const outcome = isThenable(result) ? Promise.resolve(result) : result;
      if (outcome instanceof Promise) outcome.catch(() => {});
      return { count, replay: () => outcome };
    }
    return { count };
  } catch (thrown) {
    const replay = (): never => {
      throw thrown;
    };
    return { count, replay };
  }
}

async function* callAsynchronously(
  batch: Batch<unknown>,
  replay: () => unknown,
  apply: Apply,
  { keep, retries, backoff }: CallSettings,
  run: Run,
): Items {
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
  const read = batch.reader();
  for (let index = 0; index < batch.length; index++) {
    const record = read(index);
    /** Whether trying again could help. It cannot if the function gave no value. */
    let mayRetry = true;
    const add = (value: unknown): void => {
      if (!keep && value === undefined) mayRetry = false;
      values.push(keep ? null : usable(value));
      rows.push(batch.rows[index]);
    };
    for (let tries = 0; ; tries++) {
      let before = rows.length;
      let hasPassedOn = false;
      try {
        let result = index === 0 && tries === 0 ? replay() : apply(record);
        if (isThenable(result)) result = await run.wait(Promise.resolve(result));
        if (isGenerator(result)) {
          for await (const value of Symbol.asyncIterator in result ? stoppable(result, run) : result) {
            if (!keep) add(value);
            // Where a bad record may be skipped, its results are held back for as long as there are few.
            const isDue = !run.badRecords.areSkipped && Date.now() - flushed >= FLUSH_MS;
            if (rows.length - before < MAX_BATCH_ROWS && !isDue) continue;
            hasPassedOn ||= rows.length > before;
            yield flush();
            before = 0;
          }
        }
        if (keep || !isGenerator(result)) add(result);
      } catch (thrown) {
        run.throwIfAborted();
        if (hasPassedOn) throw tooLateToSkip(batch.reject(index, thrown));
        values.length = rows.length = before;
        yield flush();
        if (tries < retries && mayRetry) {
          await pause(Math.min(backoff * 2 ** tries, LONGEST_PAUSE_MS), run.signal);
          continue;
        }
        yield batch.reject(index, thrown);
      }
      break;
    }
    if (rows.length >= MAX_BATCH_ROWS / 2 || Date.now() - flushed >= FLUSH_MS) yield flush();
  }
  yield flush();
}

/** A generator that is stuck must not keep a stopped run from ending. */
function stoppable(values: AsyncIterable<unknown>, run: Run): AsyncIterable<unknown> {
  const iterator = values[Symbol.asyncIterator]();
  return {
    [Symbol.asyncIterator]: () => ({
      next: () => run.wait(Promise.resolve(iterator.next())),
      return: () => run.wait(Promise.resolve(iterator.return?.() ?? { done: true, value: undefined })),
    }),
  };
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
