import { Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { absentIn, Column, faultsIn } from "../../core/columns/column.js";
import type { Place } from "../../core/errors/errors.js";
import { describeValue } from "../../core/errors/errors.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import type { FieldPath } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";

/** How to tell whether one value may follow another. `holds` gets what `keysOf` made of their columns. */
export interface NeighbourTest {
  keysOf(column: Column): Column;
  holds(before: Column, beforeIndex: number, keys: Column, index: number): boolean;
  end?(): void;
}

/** Tests each record against the one before, and gives one boolean. It reports the first failure and stops reading. */
export class Neighbours implements Step {
  private last: { readonly value: unknown } | undefined;
  private holds = true;

  constructor(
    private readonly field: FieldPath,
    private readonly loading: Promise<NeighbourTest>,
    /** The words that relate a failing record to the one before, such as "differs from". */
    private readonly failure: string,
    private readonly context: StageContext,
  ) {
    loading.catch(() => {});
  }

  push(batch: Batch<unknown>): Promise<Results<never>> {
    return this.loading.then((test) => this.check(batch, test));
  }

  private *check(batch: Batch<unknown>, test: NeighbourTest): Results<never> {
    if (!this.holds) return;
    const [column] = batch.columns([this.field]);
    const keys = test.keysOf(column);
    const faults = faultsIn([absentIn(column, this.field), keys]);
    if (faults.size > 0) {
      for (const result of eachBatch(batch.splitAt(faults), (good) => this.check(good, test))) {
        // Once the answer is known the input has stopped, so a later bad record does not count.
        if (this.holds) yield result;
      }
      return;
    }
    let before = this.last && test.keysOf(Column.of([this.last.value], batch.arena));
    for (let index = 0; index < batch.length; before = keys, index++) {
      if (!before || test.holds(before, Math.max(0, index - 1), keys, index)) continue;
      return this.fail(
        column.value(index),
        index === 0 ? this.last?.value : column.value(index - 1),
        batch.place(index),
      );
    }
    this.last = { value: column.value(batch.length - 1) };
  }

  async end(): Promise<Batch<boolean>> {
    (await this.loading).end?.();
    if (!this.holds) this.context.run.hasFailedTest = true;
    return Batch.of([this.holds]);
  }

  save(): { last?: { value: unknown } } {
    return { last: this.last };
  }

  load({ last }: { last?: { value: unknown } }): void {
    this.last = last;
  }

  private fail(value: unknown, before: unknown, where: Place): void {
    const show = (shown: unknown): string =>
      typeof shown === "string" ? describeValue(shown) : textOf(shown).slice(0, 80);
    this.context.run.note("TEST_FAILED", `${show(value)} ${this.failure} ${show(before)}`, where);
    this.context.stop();
    this.holds = false;
  }
}
