import type { Batch } from "../../core/batch/batch.js";
import { type Chain, startChain } from "../../core/runtime/chain.js";
import { type BatchConsumer, NOWHERE } from "../../core/runtime/consumer.js";
import type { Operator } from "../../core/runtime/operator.js";
import type { Pending } from "../../core/runtime/pending.js";
import { Run } from "../../core/runtime/run.js";
import type { Schema } from "../../core/schema/schema.js";
import type { Invocation } from "../../core/stage/definition.js";
import { asWriter } from "../../core/stage/writer.js";

/** A writer that rejects all that it gets never chooses, so it is ended after this many records. */
const MOST_RECORDS = 100_000;

export function infersTypes(stages: readonly Invocation[]): boolean {
  return stages.some(({ definition }) => asWriter(definition).infersTypes);
}

/**
 * Chooses the types for several files of one run. It gives the run's first records to a writer whose output is dropped.
 * Its bad records are dropped too, since the writers of the files will find them again.
 */
export class TypeChoice implements BatchConsumer {
  records = 0;
  private readonly run: Run;
  private readonly chain: Chain;
  private chosen: unknown;

  /** `stages` are the writer and the adapters before it. */
  constructor(stages: readonly Invocation[], inputSchema: () => Schema, parent: Run) {
    this.run = new Run(parent.settings, parent.onNote);
    this.run.badRecords.areSkipped = true;
    this.run.badRecords.handle = () => undefined;
    this.chain = startChain(stages, NOWHERE, this.run, { inputSchema });
    parent.onClose(() => this.run.close());
  }

  get done(): boolean {
    return this.records >= MOST_RECORDS || this.choice() !== undefined;
  }

  push(batch: Batch<unknown>): Pending {
    if (this.done) return undefined;
    const some = batch.length > MOST_RECORDS - this.records ? batch.slice(0, MOST_RECORDS - this.records) : batch;
    this.records += some.completed;
    return this.chain.head.push(some);
  }

  /** Makes the writer choose, if it has not yet. It may be called again. */
  async end(): Promise<void> {
    if (this.choice() === undefined) await this.chain.head.end();
    this.chosen = this.choice();
    await this.run.close();
  }

  /** Gives the choice to the writer among some stages that have just started. */
  applyTo(operators: readonly Operator[], mayDifferInFields = false): void {
    for (const { step } of operators) step.useTypes?.(this.chosen as never, mayDifferInFields);
  }

  private choice(): unknown {
    return this.chosen ?? this.chain.operators.find(({ step }) => step.useTypes)?.step.assumptions?.();
  }
}
