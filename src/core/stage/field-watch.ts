import type { Batch } from "../batch/batch.js";
import { type FieldPath, getField, missingField } from "../values/fields.js";
import type { StageContext, Step, StepResult } from "./definition.js";

interface State {
  readonly found: readonly boolean[];
  /** For each field that the first record lacks, what it might have been meant for. */
  readonly hints?: readonly (string | undefined)[];
}

/** For fields that a record may lack. One that no record at all has is likely misspelt, and the user is told so. */
export class FieldWatch {
  private readonly found: boolean[];
  private hints: State["hints"];

  constructor(
    private readonly paths: readonly FieldPath[],
    private readonly context: StageContext,
  ) {
    this.found = paths.map(() => false);
  }

  /** The value of one of the fields, by its index. */
  get(record: unknown, index: number): unknown {
    const value = getField(record, this.paths[index]);
    if (value !== undefined) this.found[index] = true;
    return value;
  }

  /** A step that does this for each batch, and at the end names the fields never found. */
  step<In, Out>(push: (batch: Batch<In>) => StepResult<Out>): Step<In, Out> {
    return {
      push: (batch) => {
        this.hints ??= this.hintsFrom(batch);
        return push(batch);
      },
      end: () => {
        for (const [index, path] of this.paths.entries()) {
          if (!this.hints || this.found[index]) continue;
          this.context.note(`no record has the field ${path.join(".")}. ${this.hints[index] ?? ""}`.trim());
        }
      },
      save: () => this.save(),
      load: (state: State) => this.load(state),
    };
  }

  save(): State {
    return { found: this.found, hints: this.hints };
  }

  load({ found, hints }: State): void {
    this.hints ??= hints;
    for (const [index, isFound] of found.entries()) this.found[index] ||= isFound;
  }

  private hintsFrom(batch: Batch<unknown>): State["hints"] {
    try {
      const record = batch.get(0);
      return this.paths.map((path) =>
        getField(record, path) === undefined ? missingField(record, path).hint : undefined,
      );
    } catch {
      // A record that cannot be built is refused in its turn.
      return [];
    }
  }
}
