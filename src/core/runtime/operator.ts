import { Scratch } from "../../kernels/scratch.js";
import type { BadRecord } from "../batch/bad-record.js";
import type { Batch } from "../batch/batch.js";
import { asBytes, Bytes } from "../batch/bytes.js";
import { asMillraceError } from "../errors/errors.js";
import type { Invocation, PartStart, StageContext, Step, StepResult } from "../stage/definition.js";
import { type FieldPath, getField, isObject, missingField } from "../values/fields.js";
import { after, type BatchConsumer } from "./consumer.js";
import { type DrainTarget, drain } from "./drain.js";
import { InputGuard } from "./input-guard.js";
import { DEFAULT_MEMORY, type Pending, type Run, type StageReport } from "./run.js";

/** A running stage, joined to whatever comes next. A row of links is one synchronous loop: this is fusion. */
export class Operator implements BatchConsumer {
  readonly step: Step;
  /** What becomes of this stage's bad records, if not what the run says. */
  onBadRecord?: (bad: BadRecord) => Pending;
  private readonly decoder?: Step;
  private readonly guard: InputGuard;
  private readonly toStep: DrainTarget;
  private readonly toNext: DrainTarget;
  private stopped = false;
  /** The fields that the step reads; worked out only if a reader can make use of them. */
  private fields: readonly FieldPath[] | undefined;

  constructor(
    readonly invocation: Invocation,
    private readonly next: BatchConsumer,
    readonly report: StageReport,
    private readonly run: Run,
    maxRecord: number,
  ) {
    const { definition, options } = invocation;
    const common = {
      bad: (bad: BadRecord) => this.reject(bad),
      yieldIfDue: () => run.yieldIfDue(),
      rethrow: (thrown: unknown) => this.rethrow(thrown),
    };
    this.toStep = {
      ...common,
      isDone: () => this.done,
      batch: (batch) => this.feed(batch),
      bad: (bad) => {
        report.recordsIn++;
        return this.reject(bad);
      },
    };
    this.toNext = { ...common, isDone: () => next.done, batch: (batch) => this.emit(batch) };
    const context = this.context(maxRecord, this.toNext);
    this.guard = new InputGuard(invocation, context);
    this.step = this.attempt(() => definition.start(options, context));
    run.onClose(() => this.step.close?.());
    this.decoder = this.attempt(() => definition.decoder?.(options, this.context(maxRecord, this.toStep)));
    run.onClose(() => this.decoder?.close?.());
    run.operators.push(this);
  }

  get done(): boolean {
    return this.stopped || (this.next.done && !this.invocation.definition.hasOwnOutputs);
  }

  push(batch: Batch<unknown>): Pending {
    const { decoder, guard } = this;
    const output = this.attempt(() => (decoder ? decoder.push(asBytes(batch)) : guard.admit(batch)));
    return drain(output, this.toStep);
  }

  end(): Pending {
    this.run.throwIfAborted();
    const last = (step: Step | undefined, target: DrainTarget): Pending =>
      target.isDone() && !this.invocation.definition.hasOwnOutputs
        ? undefined
        : drain(
            this.attempt<StepResult>(() => step?.end?.()),
            target,
          );
    const flushed = after(last(this.decoder, this.toStep), () => last(this.step, this.toNext));
    return after(flushed, () => this.next.end());
  }

  inputBuffer(): Buffer | undefined {
    return this.decoder && !this.decoder.transparent ? undefined : this.step.inputBuffer?.();
  }

  wantedFields(): FieldPath[] {
    const { definition, options } = this.invocation;
    this.fields ??= definition.uses?.(options);
    const later = definition.gives === "same" ? (this.next.wantedFields?.() ?? []) : [];
    return [...(this.fields ?? []), ...later];
  }

  /** Gives the step a state that one like it saved. */
  load(state: unknown, part?: PartStart): void {
    if (state !== undefined) this.attempt(() => this.step.load?.(state as never, part));
  }

  private feed(batch: Batch<unknown>): Pending {
    // Work in the background may outlive a failed run, whose memory has been freed.
    this.run.throwIfAborted();
    if (batch instanceof Bytes) this.report.bytesIn += batch.bytes.length;
    else this.report.recordsIn += batch.completed;
    const output = this.attempt(() => this.step.push(batch.withFields(this.fields)));
    return drain(output, this.toNext);
  }

  private emit(given: Batch<unknown>): Pending {
    this.run.throwIfAborted();
    const batch = this.invocation.definition.gives === "bytes" ? this.attempt(() => asBytes(given)) : given;
    if (batch instanceof Bytes) this.report.bytesOut += batch.bytes.length;
    else this.report.recordsOut += batch.completed;
    return this.next.push(batch.withFields(undefined));
  }

  private reject(bad: BadRecord): Pending {
    bad.error.locate({ stage: this.invocation.definition.name, hint: this.misspelling(bad) });
    this.report.rejected++;
    return (this.onBadRecord ?? this.run.onBadRecord)(bad);
  }

  /** A TypeError in an expression most often comes of reading within a field that the record lacks. */
  private misspelling({ error, record }: BadRecord): string | undefined {
    if (error.hint || !(error.cause instanceof TypeError) || !record) return undefined;
    const fields = this.fields ?? this.invocation.definition.uses?.(this.invocation.options);
    const whole = record();
    const path = fields?.find((used) => used.length > 0 && getField(whole, used.slice(0, 1)) === undefined);
    return path && isObject(whole)
      ? `The record has no field ${path[0]}. ${missingField(whole, path.slice(0, 1)).hint}`
      : undefined;
  }

  private attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (thrown) {
      return this.rethrow(thrown);
    }
  }

  private rethrow(thrown: unknown): never {
    this.run.throwIfAborted();
    throw asMillraceError(thrown, "STAGE_FAILED").locate({ stage: this.invocation.definition.name });
  }

  private context(maxRecord: number, target: DrainTarget): StageContext {
    const { run, next } = this;
    return {
      run,
      maxRecord,
      params: run.settings.params ?? {},
      memory: run.settings.memory ?? DEFAULT_MEMORY,
      get signal(): AbortSignal {
        return run.signal;
      },
      stop: () => {
        this.stopped = true;
      },
      note: (message) => run.note(message),
      isDone: () => target.isDone(),
      emit: (output) => drain(output, target),
      scratch: () => {
        const scratch = new Scratch();
        run.onClose(() => scratch.free());
        return scratch;
      },
      wantedFields: () => next.wantedFields?.() ?? [],
    };
  }
}
