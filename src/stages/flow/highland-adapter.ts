import { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch, Results } from "../../core/batch/batch.js";
import { MAX_BATCH_ROWS } from "../../core/batch/block.js";
import { asMillraceError, DataError, describeValue, UsageError } from "../../core/errors/errors.js";
import { library } from "../../core/library.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { flow } from "../../core/stage/pull-step.js";
import { HighlandGuard } from "./highland-guard.js";
import type { Highland, HighlandStream, Push } from "./highland-types.js";

/** What a stage on Highland consists of. */
export interface HighlandPlan<In, Out> {
  /** The values that stand for a batch in Highland. They outlive the batch. */
  enter(batch: Batch<unknown>): readonly In[];
  transform(stream: HighlandStream<In>, _: Highland, alarm: Alarm): HighlandStream<Out>;
  /** The records for some values that came out. */
  leave(values: Out[]): Results<unknown>;
  /** Whether `transform` is the user's code, whose `consume` handlers may throw. */
  readonly mayThrow?: boolean;
}

/** One timer that ends with the stage. Highland's own timers cannot be stopped, and would keep the process alive. */
export interface Alarm {
  set(milliseconds: number, ring: () => void): void;
  clear(): void;
}

/**
 * The only place where Highland meets a pipeline. It uses none of Highland's bridges to Node streams, since those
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
  /** What has come out of Highland and not yet gone on: runs of values, and the errors between them. */
  private ready: (Out[] | { thrown: unknown })[] = [];
  private readyCount = 0;
  /** Lets Highland go on, once its output has been paused. */
  private resume: (() => void) | undefined;
  /** How to answer Highland, once it has used up its input and asked for more. */
  private request: { push: Push<In>; next: () => void } | undefined;
  private input: readonly In[] = [];
  private taken = 0;
  /** `waiting`: the next batch has been asked for. */
  private supply: "open" | "waiting" | "ended" = "open";
  private isHandingOn = false;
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
          yield* this.handOn();
        } else if (resume) {
          this.resume = undefined;
          resume();
        } else if (request && (this.taken < this.input.length || this.supply === "ended")) {
          this.request = undefined;
          if (this.taken < this.input.length) request.next();
          else request.push(null, _.nil);
        } else {
          // Only now, with all output gone on, so that an earlier stage's next error cannot overtake it.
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
    const set = (milliseconds: number, ring: () => void): void => {
      clear();
      if (!this.isOver) this.timer = setTimeout(ring, milliseconds);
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
      if (++this.readyCount < MAX_BATCH_ROWS && !this.isHandingOn) next();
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

  private *handOn(): Results<unknown> {
    const { ready } = this;
    this.ready = [];
    this.readyCount = 0;
    this.isHandingOn = true;
    for (const item of ready) {
      if (Array.isArray(item)) {
        yield* this.plan.leave(item);
        continue;
      }
      const error = asMillraceError(item.thrown, "CODE_THREW");
      if (!(error instanceof DataError)) throw error;
      yield new BadRecord(error);
    }
    this.isHandingOn = false;
  }
}
