import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { MAX_BATCH_ROWS } from "../../core/columns/rows.js";
import { asMillraceError, DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { flow } from "../../core/stage/pull-step.js";
import { HighlandGuard } from "./highland-guard.js";
import type { Highland, HighlandStream, Push } from "./highland-types.js";

/** The parts of a stage that is built on Highland. */
export interface HighlandPlan<In, Out> {
  /** Converts a batch to the values that Highland gets. They must stay valid after the batch is reused. */
  enter(batch: Batch<unknown>): readonly In[];
  transform(stream: HighlandStream<In>, _: Highland, timer: StageTimer): HighlandStream<Out>;
  /** Converts values that Highland gave to records. */
  leave(values: Out[]): Results<unknown>;
  /** Whether `transform` is the user's code, whose `consume` handlers may throw. */
  readonly mayThrow?: boolean;
}

/** One timer that ends with the stage. Highland's own timers cannot be stopped, and would keep the process alive. */
export interface StageTimer {
  set(milliseconds: number, callback: () => void): void;
  clear(): void;
}

/**
 * Runs Highland code as a step. It uses none of Highland's bridges to Node streams, since those
 * never settle within `stream.pipeline`, drop `null`, and neither close their source nor notice an early close.
 */
export function highlandStep<In, Out>(context: StageContext, plan: HighlandPlan<In, Out>): Step {
  const adapter = new Adapter(context, plan);
  return {
    ...flow(context, (batches) => adapter.drive(batches[Symbol.asyncIterator]())),
    close: () => adapter.close(),
  };
}

class Adapter<In, Out> {
  /** Highland's output that has not been emitted yet: runs of values, and the errors between them. */
  private ready: (Out[] | { thrown: unknown })[] = [];
  private readyCount = 0;
  /** Resumes Highland, once its output has been paused. */
  private resume: (() => void) | undefined;
  /** How to answer Highland, once it has used up its input and asked for more. */
  private request: { push: Push<In>; next: () => void } | undefined;
  private input: readonly In[] = [];
  private taken = 0;
  /** `waiting`: the next batch has been asked for. */
  private supply: "open" | "waiting" | "ended" = "open";
  private isEmitting = false;
  private isOver = false;
  private failure: { thrown: unknown } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly context: StageContext,
    private readonly plan: HighlandPlan<In, Out>,
  ) {}

  async *drive(batches: AsyncIterator<Batch<unknown>>): AsyncGenerator<Batch<unknown> | BadRecord> {
    const { run } = this.context;
    try {
      run.throwIfAborted();
      const _ = library<Highland>("highland");
      const connect = (): void => this.connect(_);
      if (this.plan.mayThrow) new HighlandGuard(_, (thrown) => this.fail(thrown)).wrap(connect)();
      else connect();
      while (this.readyCount > 0 || !this.isOver) {
        const { resume, request } = this;
        if (this.readyCount > 0) {
          yield* this.emitReady();
        } else if (resume) {
          this.resume = undefined;
          resume();
        } else if (request && (this.taken < this.input.length || this.supply === "ended")) {
          this.request = undefined;
          if (this.taken < this.input.length) request.next();
          else request.push(null, _.nil);
        } else {
          // Fetch only after all output is emitted, so that an earlier stage's next error is not reported first.
          if (request && this.supply === "open") this.fetch(batches);
          await run.wait(new Promise<void>((wake) => (this.wake = wake)));
          // Results that come within one turn of the event loop share a batch.
          if (this.readyCount > 0 && !this.request) await new Promise((turned) => setImmediate(turned));
        }
      }
      if (this.failure) throw this.failure.thrown;
    } finally {
      this.close();
    }
  }

  /** Highland is left paused and not ended, since ending would have it treat part of the input as the whole. */
  close(): void {
    this.isOver = true;
    this.input = [];
    clearTimeout(this.timer);
    this.wake?.();
  }

  private fail(thrown: unknown): void {
    this.failure = { thrown };
    this.close();
  }

  private connect(_: Highland): void {
    const source = _<In>((push, next) => {
      if (this.taken < this.input.length) {
        push(null, this.input[this.taken++]);
        next();
      } else {
        this.request = { push, next };
        this.wake?.();
      }
    });
    const clear = (): void => clearTimeout(this.timer);
    const set = (milliseconds: number, callback: () => void): void => {
      clear();
      if (!this.isOver) this.timer = setTimeout(callback, milliseconds);
    };
    const output = this.plan.transform(source, _, { set, clear });
    if (!_.isStream(output)) {
      throw new UsageError("NOT_A_STREAM", `the function gave ${describeValue(output)}, not a Highland stream`, {
        hint: "Return the stream, and leave out each, toArray and done.",
      });
    }
    const sink = output.consume((thrown, value, _push, next) => {
      if (this.isOver) return;
      this.wake?.();
      const last = this.ready.at(-1);
      if (thrown) this.ready.push({ thrown });
      else if (_.isNil(value)) return this.close();
      else if (Array.isArray(last)) last.push(value);
      else this.ready.push([value]);
      if (++this.readyCount < MAX_BATCH_ROWS && !this.isEmitting) next();
      else this.resume = next;
    });
    sink.resume();
  }

  private fetch(batches: AsyncIterator<Batch<unknown>>): void {
    this.supply = "waiting";
    batches
      .next()
      .then((next) => {
        if (this.isOver) return;
        this.input = next.done ? [] : this.plan.enter(next.value);
        this.taken = 0;
        this.supply = next.done ? "ended" : "open";
        this.wake?.();
      })
      .catch((error) => this.context.run.abort(error));
  }

  private *emitReady(): Results<unknown> {
    const { ready } = this;
    this.ready = [];
    this.readyCount = 0;
    this.isEmitting = true;
    for (const item of ready) {
      if (Array.isArray(item)) {
        yield* this.plan.leave(item);
        continue;
      }
      const error = asMillraceError(item.thrown, "CODE_THREW");
      if (!(error instanceof DataError)) throw error;
      yield new BadRecord(error);
    }
    this.isEmitting = false;
  }
}
