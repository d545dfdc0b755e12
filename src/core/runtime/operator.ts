import { Arena } from "../../kernels/arena.js";
import { Scratch } from "../../kernels/scratch.js";
import type { BadRecord } from "../batch/bad-record.js";
import type { Batch, BatchView } from "../batch/batch.js";
import { asBytes, Bytes } from "../batch/bytes.js";
import { asMillraceError } from "../errors/errors.js";
import type { Schema } from "../schema/schema.js";
import { ColumnFinder } from "../stage/column-finder.js";
import type { Invocation, PartStart, StageContext, Step, StepResult } from "../stage/definition.js";
import { reviewExpressions } from "../stage/expression-review.js";
import { outputSchema } from "../stage/output-schema.js";
import { asReader } from "../stage/reader.js";
import { getField, isObject, missingField } from "../values/fields.js";
import { after, type BatchConsumer } from "./consumer.js";
import { type DrainTarget, drain } from "./drain.js";
import { InputGuard } from "./input-guard.js";
import { inputTooLarge } from "./input-limit.js";
import type { Pending } from "./pending.js";
import { addReport, type StageReport } from "./reports.js";
import type { SavedStage } from "./run.js";
import { DEFAULT_MEMORY, type Run } from "./run.js";
import { Ticker } from "./ticker.js";

/** A running stage. It calls the next one directly, so a chain of operators is one synchronous loop. */
export class Operator implements BatchConsumer, SavedStage {
  readonly step: Step;
  /** Handles this stage's bad records instead of the run's handler. */
  onBadRecord?: (bad: BadRecord) => Pending;
  private readonly decoder?: Step;
  private readonly guard: InputGuard;
  private readonly toStep: DrainTarget;
  private readonly toNext: DrainTarget;
  private readonly ticker?: Ticker;
  private stopped = false;
  private readonly branch: string | undefined;
  /** The limit on the bytes that it takes, if it reads the pipeline's input. */
  private readonly maxBytes: number;
  private readonly view: BatchView;
  private readonly finder?: ColumnFinder;
  /** For a consumer that is not a stage, and so has no view of its own. */
  private readonly outputView: BatchView = { arena: new Arena() };

  constructor(
    readonly invocation: Invocation,
    private readonly next: BatchConsumer,
    readonly report: StageReport,
    private readonly run: Run,
    maxRecord: number,
    private readonly inputSchema: () => Schema,
  ) {
    const { definition, options } = invocation;
    this.branch = run.reports.branch;
    this.maxBytes = (invocation.plan?.readsInput && run.settings.maxBytes) || Number.POSITIVE_INFINITY;
    this.view = { arena: new Arena(), fields: invocation.plan?.fields };
    this.finder = definition.traits?.namesFields ? new ColumnFinder(definition.uses?.(options) ?? [], run) : undefined;
    for (const { arena } of [this.view, this.outputView]) run.onClose(() => arena.free());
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
        this.onSkipped();
        return this.reject(bad);
      },
    };
    this.toNext = { ...common, isDone: () => next.done, batch: (batch) => this.emit(batch) };
    const context = this.context(maxRecord, this.toNext);
    this.guard = new InputGuard(invocation, context);
    this.attempt(() => reviewExpressions(options, context));
    this.step = this.attempt(() => definition.start(options, context));
    run.onClose(() => this.step.close?.());
    this.decoder = this.attempt(() => asReader(definition).decoder?.(options, this.context(maxRecord, this.toStep)));
    run.onClose(() => this.decoder?.close?.());
    const tick = (): Pending =>
      this.done
        ? undefined
        : drain(
            this.attempt(() => this.step.tick?.()),
            this.toNext,
          );
    this.ticker = this.step.tick && new Ticker(tick, run);
    run.operators.push(this);
  }

  get done(): boolean {
    return this.stopped || (this.next.done && !this.invocation.definition.traits?.hasOwnOutputs);
  }

  push(batch: Batch<unknown>): Pending {
    return this.ticker ? this.ticker.exclusively(() => this.admit(batch)) : this.admit(batch);
  }

  end(): Pending {
    this.ticker?.stop();
    return this.ticker ? this.ticker.exclusively(() => this.finish()) : this.finish();
  }

  private admit(batch: Batch<unknown>): Pending {
    const { decoder, guard } = this;
    const output = this.attempt(() => (decoder ? decoder.push(asBytes(batch)) : guard.admit(batch)));
    return drain(output, this.toStep);
  }

  private finish(): Pending {
    this.run.throwIfAborted();
    const last = (step: Step | undefined, target: DrainTarget): Pending =>
      target.isDone() && !this.invocation.definition.traits?.hasOwnOutputs
        ? undefined
        : drain(
            this.attempt<StepResult>(() => step?.end?.()),
            target,
          );
    const flushed = after(last(this.decoder, this.toStep), () => last(this.step, this.toNext));
    return after(flushed, () => this.next.end());
  }

  flush(): Pending {
    return drain(
      this.attempt<StepResult>(() => this.step.flush?.()),
      this.toNext,
    );
  }

  /** Gives a reader decoded lines of a growing file. Unless the file ends with them, it is then suspended. */
  readGrowing(lines: Bytes): Pending {
    const suspend = (): Pending =>
      lines.closes
        ? undefined
        : drain(
            this.attempt(() => this.step.suspend?.()),
            this.toNext,
          );
    return after(drain(lines, this.toStep), suspend);
  }

  onSkipped(): void {
    this.step.onSkipped?.();
  }

  inputBuffer(): Buffer | undefined {
    return this.decoder && !this.decoder.transparent ? undefined : this.step.inputBuffer?.();
  }

  /** The schema of what it gives, as far as that is known by now. */
  outputSchema(): Schema {
    const input = this.inputSchema();
    return this.step.schema?.(input) ?? outputSchema(this.invocation, input);
  }

  get name(): string {
    return this.invocation.definition.name;
  }

  /** A reader needs no state, because runs resume between records. */
  get canResume(): boolean {
    const { scales, decoder } = asReader(this.invocation.definition);
    return scales === "per-record" || decoder !== undefined || this.step.save !== undefined;
  }

  save(): unknown {
    return this.attempt(() => this.step.save?.());
  }

  /** Gives the step a state that a step of the same stage saved. */
  load(state: unknown, part?: PartStart): void {
    if (state !== undefined) this.attempt(() => this.step.load?.(state as never, part));
  }

  /** Adds what this stage did on a part of the input elsewhere. */
  addPart(report: StageReport, file: string): void {
    addReport(this.report, report);
    this.countBytes(0, file);
  }

  private countBytes(count: number, file: string | undefined): void {
    this.report.bytesIn += count;
    if (this.report.bytesIn > this.maxBytes) throw inputTooLarge(this.maxBytes, file);
  }

  private feed(batch: Batch<unknown>): Pending {
    // Work in the background may outlive a failed run, whose memory has been freed.
    this.run.throwIfAborted();
    if (batch instanceof Bytes) this.countBytes(batch.bytes.length, batch.origin?.file);
    else this.report.recordsIn += batch.completed;
    this.view.arena.reset();
    this.view.aliases = this.finder?.aliasesFor(batch);
    const output = this.attempt(() => this.step.push(batch.viewedBy(this.view)));
    return drain(output, this.toNext);
  }

  private emit(given: Batch<unknown>): Pending {
    this.run.throwIfAborted();
    const batch = this.invocation.definition.gives === "bytes" ? this.attempt(() => asBytes(given)) : given;
    if (batch instanceof Bytes) this.report.bytesOut += batch.bytes.length;
    else this.report.recordsOut += batch.completed;
    this.outputView.arena.reset();
    return this.next.push(batch.viewedBy(this.outputView));
  }

  private reject(bad: BadRecord): Pending {
    bad.error.locate({ stage: this.invocation.definition.name, branch: this.branch, hint: this.misspelling(bad) });
    this.report.rejected++;
    if (this.decoder) this.next.onSkipped?.();
    return (this.onBadRecord ?? this.run.badRecords.handle)(bad);
  }

  /** The usual cause of a TypeError in an expression is reading a member of a field that the record lacks. */
  private misspelling({ error, record }: BadRecord): string | undefined {
    if (error.hint || !(error.cause instanceof TypeError) || !record) return undefined;
    const fields = this.invocation.definition.uses?.(this.invocation.options);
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
    const { run } = this;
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
      note: (message) => run.note("STAGE_NOTE", message),
      inputSchema: this.inputSchema,
      inBranch: (branch, start) => run.reports.inBranch(this.report, branch, start),
      countInput: (bytes, file) => this.countBytes(bytes, file),
      isDone: () => target.isDone(),
      emit: (output) => drain(output, target),
      scratch: () => {
        const scratch = new Scratch();
        run.onClose(() => scratch.free());
        return scratch;
      },
      arena: () => {
        const arena = new Arena();
        run.onClose(() => arena.free());
        return arena;
      },
      plan: this.invocation.plan ?? {},
    };
  }
}
