import { BadRecord } from "../../core/batch/bad-record.js";
import { Batch, type Results } from "../../core/batch/batch.js";
import { describePlace, describeValue } from "../../core/errors/errors.js";
import type { StageContext, Step } from "../../core/stage/definition.js";
import { type FieldPath, requireField } from "../../core/values/fields.js";
import { textOf } from "../../core/values/stringify.js";

type Test = (before: unknown, value: unknown) => boolean;

/** Tests each record against the one before, and gives one boolean. At the first that fails it names it and stops the input. */
export class Neighbours implements Step {
  private last: { readonly value: unknown } | undefined;
  private holds = true;

  constructor(
    private readonly field: FieldPath,
    private readonly loading: Promise<Test>,
    /** How a record that fails stands to the one before, in words. */
    private readonly failure: string,
    private readonly context: StageContext,
  ) {
    loading.catch(() => {});
  }

  push(batch: Batch<unknown>): Promise<Results<never>> {
    return this.loading.then((test) => this.check(batch, test));
  }

  private *check(batch: Batch<unknown>, test: Test): Results<never> {
    for (const values of batch.map((record) => requireField(record, this.field))) {
      if (values instanceof BadRecord) yield values;
      else
        for (const [index, value] of values.values().entries()) if (!this.follows(value, test, values, index)) return;
    }
  }

  async end(): Promise<Batch<boolean>> {
    await this.loading;
    if (!this.holds) this.context.run.answeredNo = true;
    return Batch.of([this.holds]);
  }

  save(): { last?: { value: unknown } } {
    return { last: this.last };
  }

  load({ last }: { last?: { value: unknown } }): void {
    this.last = last;
  }

  private follows(value: unknown, test: Test, batch: Batch<unknown>, index: number): boolean {
    const { last } = this;
    this.last = { value };
    if (!last || test(last.value, value)) return true;
    const show = (shown: unknown): string =>
      typeof shown === "string" ? describeValue(shown) : textOf(shown).slice(0, 80);
    const place = describePlace(batch.place(index));
    this.context.note(`${place && `${place}: `}${show(value)} ${this.failure} ${show(last.value)}`);
    this.context.stop();
    this.holds = false;
    return false;
  }
}
