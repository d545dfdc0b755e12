import { Scratch } from "../../kernels/scratch.js";
import type { BadRecord } from "../batch/bad-record.js";
import type { Batch } from "../batch/batch.js";
import { asBytes, Bytes } from "../batch/bytes.js";
import { asMillraceError } from "../errors/errors.js";
import type { Call, Output, PartStart, StageContext, Step } from "../stage/definition.js";
import { type FieldPath, getField, isObject, missingField } from "../values/fields.js";
import { after, type Outlet } from "./consumer.js";
import { pour, type Spout } from "./drain.js";
import { Gate } from "./input-guard.js";
import { DEFAULT_MEMORY, type Pending, type Run, type StageReport } from "./run.js";

/** A running stage, joined to whatever comes next. A row of links is one synchronous loop: this is fusion. */
export class Link implements Outlet {
  readonly step: Step;
  /** What becomes of this stage's bad records, if not what the run says. */
  onBadRecord?: (bad: BadRecord) => Pending;
  private readonly front?: Step;
  private readonly gate: Gate;
  private readonly toStep: Spout;
  private readonly toNext: Spout;
  private stopped = false;
  /** The fields that the step reads; worked out only if a reader can make use of them. */
  private fields: readonly FieldPath[] | undefined;

  constructor(
    readonly call: Call,
    private readonly next: Outlet,
    readonly report: StageReport,
    private readonly run: Run,
    maxRecord: number,
  ) {
    const { definition, options } = call;
    const common = {
      bad: (bad: BadRecord) => this.reject(bad),
      pace: () => run.pace(),
      blame: (thrown: unknown) => this.blame(thrown),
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
    this.gate = new Gate(call, context);
    this.step = this.attempt(() => definition.start(options, context));
    run.onClose(() => this.step.close?.());
    this.front = this.attempt(() => definition.front?.(options, this.context(maxRecord, this.toStep)));
    run.onClose(() => this.front?.close?.());
    run.links.push(this);
  }

  get done(): boolean {
    return this.stopped || (this.next.done && !this.call.definition.drains);
  }

  push(batch: Batch<unknown>): Pending {
    const { front, gate } = this;
    const output = this.attempt(() => (front ? front.push(asBytes(batch)) : gate.admit(batch)));
    return pour(output, this.toStep);
  }

  end(): Pending {
    this.run.throwIfAborted();
    const last = (step: Step | undefined, spout: Spout): Pending =>
      spout.isDone() && !this.call.definition.drains
        ? undefined
        : pour(
            this.attempt<Output>(() => step?.end?.()),
            spout,
          );
    const flushed = after(last(this.front, this.toStep), () => last(this.step, this.toNext));
    return after(flushed, () => this.next.end());
  }

  landing(): Buffer | undefined {
    return this.front && !this.front.transparent ? undefined : this.step.landing?.();
  }

  wantedFields(): FieldPath[] {
    const { definition, options } = this.call;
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
    return pour(output, this.toNext);
  }

  private emit(given: Batch<unknown>): Pending {
    this.run.throwIfAborted();
    const batch = this.call.definition.gives === "bytes" ? this.attempt(() => asBytes(given)) : given;
    if (batch instanceof Bytes) this.report.bytesOut += batch.bytes.length;
    else this.report.recordsOut += batch.completed;
    return this.next.push(batch.withFields(undefined));
  }

  private reject(bad: BadRecord): Pending {
    bad.error.locate({ stage: this.call.definition.name, hint: this.misspelling(bad) });
    this.report.rejected++;
    return (this.onBadRecord ?? this.run.onBadRecord)(bad);
  }

  /** A TypeError in an expression most often comes of reading within a field that the record lacks. */
  private misspelling({ error, record }: BadRecord): string | undefined {
    if (error.hint || !(error.cause instanceof TypeError) || !record) return undefined;
    const fields = this.fields ?? this.call.definition.uses?.(this.call.options);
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
      return this.blame(thrown);
    }
  }

  private blame(thrown: unknown): never {
    this.run.throwIfAborted();
    throw asMillraceError(thrown, "STAGE_FAILED").locate({ stage: this.call.definition.name });
  }

  private context(maxRecord: number, spout: Spout): StageContext {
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
      isDone: () => spout.isDone(),
      emit: (output) => pour(output, spout),
      scratch: () => {
        const scratch = new Scratch();
        run.onClose(() => scratch.free());
        return scratch;
      },
      wantedFields: () => next.wantedFields?.() ?? [],
    };
  }
}
