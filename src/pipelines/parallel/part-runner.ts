import { asError } from "../../core/errors/errors.js";
import { MIB } from "../../core/options/sizes.js";
import { startChain } from "../../core/runtime/chain.js";
import type { BatchConsumer } from "../../core/runtime/consumer.js";
import { NOWHERE } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import { emptyReport } from "../../core/runtime/reports.js";
import { Run, type RunSettings } from "../../core/runtime/run.js";
import { stateSize } from "../../core/runtime/state.js";
import { type Schema, UNKNOWN_SCHEMA } from "../../core/schema/schema.js";
import { asReader } from "../../core/stage/reader.js";
import type { ParallelSplit } from "../plan/parallel-split.js";
import { type Collector, PartDeclined } from "./collector.js";
import { feedPart } from "./feed.js";
import type { Assumed, Frame } from "./frames.js";
import { digestOfAssumptions, NOTHING_ASSUMED } from "./frames.js";
import type { Part } from "./partitioner.js";

/** What a part runner must know of its run. It is plain data. */
export interface PartSettings extends RunSettings {
  /** Whether a bad record is set aside. If not, it fails the part, and the caller runs the part again to report the error. */
  readonly skips: boolean;
  readonly withOriginals: boolean;
  readonly inputFiles: readonly string[];
}

/** A part's frames, or why the caller must run it itself. */
export type Outcome =
  { readonly frames: Frame[]; readonly assumed: Assumed; readonly stateBytes: number } | { readonly declined: string };

/** Runs one part after another through the first stages of a pipeline. The chain is kept between them, so its code stays hot. */
export class PartRunner {
  private running: { readonly run: Run; readonly operators: readonly Operator[] } | undefined;
  private collector: Collector | undefined;
  /** The mergeable stage, which starts again for each part. */
  private merging: Operator | undefined;

  constructor(
    private readonly split: ParallelSplit,
    private readonly settings: PartSettings,
    private readonly parent?: Run,
  ) {
    parent?.onAbort((reason) => this.running?.run.abort(reason));
    parent?.onClose(() => this.close());
  }

  /** `assumptions` are those of the main thread's stages, where they have any yet. */
  async run(part: Part, collector: Collector, assumptions: readonly unknown[] = []): Promise<Outcome> {
    // The notes that stages give as they start are left out, since the main thread's stages give them too.
    this.collector = undefined;
    const own = this.newRun();
    let assumed: Assumed = [];
    let stateBytes: number | undefined;
    try {
      await own.complete(async () => {
        const { merging } = this.split;
        const inputSchema = (): Schema => this.running?.operators.at(-1)?.outputSchema() ?? UNKNOWN_SCHEMA;
        this.merging = merging && startChain([merging], NOWHERE, own, { inputSchema }).operators[0];
        this.running ??= this.start();
        this.collector = collector;
        const { run, operators } = this.running;
        const [reader] = operators;
        const unshared = [...operators, this.merging].find((operator) => operator && keepsUnsavedState(operator));
        if (unshared) throw new PartDeclined(`${unshared.name} has an end, but no save and load`);
        for (const [index, { report, step }] of operators.entries()) {
          Object.assign(report, emptyReport(report.name));
          step.startPart?.(assumptions[index] as never);
        }
        if (!(await feedPart(part, { lines: 0, records: 0 }, reader, reader, run))) {
          throw new PartDeclined("it does not end between records");
        }
        for (const operator of operators) await operator.flush();
        assumed = operators.map(({ step, report }) =>
          step.assumptions && report.recordsIn + report.bytesIn + report.recordsOut > 0
            ? digestOfAssumptions(step.assumptions())
            : NOTHING_ASSUMED,
        );
        const all = this.merging ? [...operators, this.merging] : operators;
        const states = all.map(({ step }) =>
          step.startPart ? step.savePart?.() : (step.saveShared?.((size) => collector.allocate(size)) ?? step.save?.()),
        );
        stateBytes = stateSize(states);
        if (stateBytes === undefined) throw new PartDeclined("a stage's state is not plain data");
        // A large state that is copied between threads grows with its part, so longer parts would gain nothing.
        if (stateBytes > MIB && !this.merging?.step.saveShared) stateBytes = Number.POSITIVE_INFINITY;
        const position = reader.step.position?.() ?? { lines: 0, records: 0 };
        collector.add({ end: { ...position, states, reports: all.map(({ report }) => ({ ...report })) } });
      });
      return { frames: collector.frames, assumed, stateBytes: stateBytes ?? 0 };
    } catch (thrown) {
      await this.close();
      this.parent?.throwIfAborted();
      return { declined: thrown instanceof PartDeclined ? thrown.message : `it failed (${reasonOf(thrown)})` };
    }
  }

  private async close(): Promise<void> {
    const { running } = this;
    this.running = undefined;
    running?.run.abort(new PartDeclined("the part runner was closed"));
    await running?.run.close();
  }

  private newRun(): Run {
    const run = new Run(this.settings, (note) => this.collector?.addNote(note));
    run.isPart = true;
    run.input.files = this.settings.inputFiles;
    run.badRecords.areSkipped = this.settings.skips;
    if (this.settings.skips) run.badRecords.handle = (bad) => void this.collector?.addBad(bad);
    return run;
  }

  private start(): { run: Run; operators: readonly Operator[] } {
    const run = this.newRun();
    const consumer: BatchConsumer = {
      done: false,
      push: (batch) =>
        this.merging ? this.merging.push(batch) : void this.collector?.addBatch(batch, this.settings.withOriginals),
      end: () => undefined,
    };
    return { run, operators: startChain(this.split.prefix, consumer, run).operators };
  }
}

function reasonOf(thrown: unknown): string {
  const error = asError(thrown);
  return "reason" in error ? String(error.reason) : error.message;
}

/** What such a stage gathers in a part would never reach the main thread, where its `end` is called. */
function keepsUnsavedState({ invocation: { definition }, step }: Operator): boolean {
  const hasEnd =
    definition.scales === "mergeable" || (definition.dependencies?.module && !asReader(definition).decoder && step.end);
  return !!hasEnd && !(step.save && step.load);
}
