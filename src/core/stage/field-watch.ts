import type { Batch } from "../batch/batch.js";
import type { Column } from "../columns/column.js";
import type { FieldPath } from "../values/fields.js";
import { fieldsBehind, getField, missingField, nearestField } from "../values/fields.js";
import type { StageContext, Step, StepResult } from "./definition.js";

/** Checkpoints and shards store this. */
export interface FieldWatchState {
  readonly found: readonly boolean[];
  /** For each field that the first record lacks, what it might have been meant for. */
  readonly hints?: readonly (string | undefined)[];
  /** For each such field, the name in the first record that is close to it. */
  readonly meant?: readonly (string | undefined)[];
}

/** For fields that a record may lack. One that no record at all has is likely misspelt, and the user is told so. */
export class FieldWatch {
  protected readonly found: boolean[];
  private hasEnded = false;
  private hints: FieldWatchState["hints"];
  private meant: FieldWatchState["meant"];

  constructor(
    protected readonly paths: readonly FieldPath[],
    protected readonly context: StageContext,
  ) {
    this.found = paths.map(() => false);
    context.run.beforeCommit(() => this.endEarly());
  }

  /** The value of one of the fields, by its index. */
  get(record: unknown, index: number): unknown {
    const value = getField(record, this.paths[index]);
    if (value !== undefined) this.found[index] = true;
    return value;
  }

  /** Notes which of the fields' columns have any value, and returns them. */
  see(columns: Column[]): Column[] {
    for (const [index, column] of columns.entries()) this.found[index] ||= column.isPresent;
    return columns;
  }

  /** As `see`, for a stage that does not take the columns itself. It does no work once each field has been found. */
  look(batch: Batch<unknown>): void {
    if (this.found.includes(false)) this.see(batch.columns(this.paths));
  }

  /** A step that does this for each batch, and at the end names the fields never found. */
  step<In, Out>(push: (batch: Batch<In>) => StepResult<Out>): Step<In, Out> {
    return {
      push: (batch) => {
        this.begin(batch);
        return push(batch);
      },
      end: () => this.end(),
      save: () => this.save(),
      load: (state: FieldWatchState) => this.load(state),
    };
  }

  /** Call it with each batch. The first one's first record supplies the suggestions. */
  begin(batch: Batch<unknown>): void {
    if (this.hints || this.paths.length === 0) return;
    // The whole record is built only for a suggestion, since that makes Parquet decode every column.
    const [record] = batch
      .slice(0, 1)
      .viewedBy({ arena: batch.arena, fields: fieldsBehind(this.paths) })
      .values();
    const isLacking = this.paths.map((path) => getField(record, path) === undefined);
    this.hints = this.paths.map((path, at) => (isLacking[at] ? missingField(batch.get(0), path).hint : undefined));
    this.meant = this.paths.map((path, at) => (isLacking[at] ? nearestField(batch.get(0), path) : undefined));
  }

  end(): void {
    this.hasEnded = true;
    for (const [index, path] of this.paths.entries()) {
      if (!this.hints || this.found[index]) continue;
      this.context.run.note(
        "UNKNOWN_FIELD",
        `no record has the field ${path.join(".")}. ${this.hints[index] ?? ""}`.trim(),
      );
    }
  }

  /** After a stage such as `head` has ended the input early, a field is reported only if a name close to it was seen. */
  private endEarly(): void {
    if (this.hasEnded || !this.context.isDone()) return;
    for (const [index, path] of this.paths.entries()) {
      const meant = this.meant?.[index];
      if (this.found[index] || meant === undefined) continue;
      this.context.run.note(
        "UNKNOWN_FIELD",
        `no record that was read has the field ${path.join(".")}. Did you mean ${meant}?`,
      );
    }
  }

  save(): FieldWatchState {
    return { found: this.found, hints: this.hints, meant: this.meant };
  }

  load({ found, hints, meant }: FieldWatchState): void {
    this.hints ??= hints;
    this.meant ??= meant;
    for (const [index, isFound] of found.entries()) this.found[index] ||= isFound;
  }
}
