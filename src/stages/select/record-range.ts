import type { Batch } from "../../core/batch/batch.js";
import { checkState, isCount } from "../../core/runtime/state.js";
import type { StageContext, Step } from "../../core/stage/definition.js";

/** Passes on the records from one position to another, counting from 1, and then stops the input. */
export class RecordRange implements Step {
  /** How many records have ended so far. */
  seen = 0;

  constructor(
    private readonly from: number,
    private readonly to: number,
    private readonly context: StageContext,
  ) {
    if (to < from) context.stop();
  }

  push(batch: Batch<unknown>): Batch<unknown> {
    const kept = batch.slice(this.from - 1 - this.seen, this.to - this.seen);
    this.load(this.seen + batch.completed);
    return kept;
  }

  save(): number {
    return this.seen;
  }

  load(seen: number): void {
    checkState(isCount(seen));
    this.seen = seen;
    if (seen >= this.to) this.context.stop();
  }
}
