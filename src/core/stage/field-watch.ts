import type { Batch } from "../batch/batch.js";
import type { Column } from "../columns/column.js";
import { splitAtCommas } from "../values/column-names.js";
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
  /** For each field, the files whose columns lack it. */
  readonly lacking?: readonly (readonly string[])[];
}

/** For fields that a record may lack. One that no record at all has is likely misspelt, and the user is told so.
 * So is a table that lacks a column which another input has. */
export class FieldWatch {
  protected readonly found: boolean[];
  private readonly lacking: Set<string>[];
  private hasEnded = false;
  /** Whether the records had fixed columns, so that the first of them showed all their fields. */
  private isTable = false;
  private hints: FieldWatchState["hints"];
  private meant: FieldWatchState["meant"];

  constructor(
    protected readonly paths: readonly FieldPath[],
    protected readonly context: StageContext,
    /** Whether it is right for a table with these columns to lack a field, although other inputs have it. */
    private readonly mayLack: (path: FieldPath, columns: readonly string[]) => boolean = () => false,
  ) {
    this.found = paths.map(() => false);
    this.lacking = paths.map(() => new Set());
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

  /** As `see`, for a stage that does not take the columns itself. It does no work once each field has been found.
   * A field that is not among the `resolved` paths was only part of a name with commas, and counts as found. */
  look(batch: Batch<unknown>, resolved: readonly FieldPath[] = this.paths): void {
    if (!this.found.includes(false)) return;
    this.see(batch.columns(this.paths));
    for (const [index, path] of this.paths.entries()) this.found[index] ||= !resolved.includes(path);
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
    this.checkColumns(batch);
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

  /** Whether the stage says what to do without a field, so that it is right for a table to lack it. */
  protected isOptional(_index: number): boolean {
    return false;
  }

  /** Remembers the batch's file if it is a table that lacks a field. In other formats any field may be optional. */
  private checkColumns(batch: Batch<unknown>): void {
    const columns = batch.fieldNames;
    this.isTable = columns !== undefined;
    if (!columns) return;
    for (const [index, path] of this.paths.entries()) {
      if (path.length === 0 || batch.hasColumn(path) || path[0] in Object.prototype) continue;
      const { file } = batch.place(0);
      if (file === undefined || this.lacking[index].has(file) || this.mayLack(path, columns)) continue;
      const name = path.join(".").toLowerCase();
      const isPartOfName = columns.some(
        (column) => column.includes(",") && splitAtCommas(column.toLowerCase()).includes(name),
      );
      if (!isPartOfName) this.lacking[index].add(file);
    }
  }

  private noteLackingFiles(): void {
    const { run } = this.context;
    for (const [index, path] of this.paths.entries()) {
      if (!this.found[index] || this.isOptional(index)) continue;
      const message = `there is no column ${nameOf(path)}, although other inputs have it`;
      // Parts arrive with their files in any order, and the first file named must not depend on that.
      for (const file of [...this.lacking[index]].sort()) run.note("FILE_LACKS_FIELD", message, { file });
    }
  }

  end(): void {
    this.hasEnded = true;
    this.noteLackingFiles();
    for (const [index, path] of this.paths.entries()) {
      if (!this.hints || this.found[index]) continue;
      this.context.run.note(
        "UNKNOWN_FIELD",
        `no record has the field ${nameOf(path)}. ${this.hints[index] ?? ""}`.trim(),
      );
    }
  }

  /** After a stage such as `head` has ended the input early, a field is reported only if a name close to it was seen, or if a table lacks it. */
  private endEarly(): void {
    if (this.hasEnded || !this.context.isDone()) return;
    this.noteLackingFiles();
    for (const [index, path] of this.paths.entries()) {
      const isCertain = this.isTable && path.length === 1 && !this.isOptional(index);
      if (this.found[index] || !this.hints || (this.meant?.[index] === undefined && !isCertain)) continue;
      this.context.run.note(
        "UNKNOWN_FIELD",
        `no record that was read has the field ${nameOf(path)}. ${this.hints[index] ?? ""}`.trim(),
      );
    }
  }

  save(): FieldWatchState {
    return {
      found: this.found,
      hints: this.hints,
      meant: this.meant,
      lacking: this.lacking.map((files) => [...files]),
    };
  }

  load({ found, hints, meant, lacking = [] }: FieldWatchState): void {
    for (const [index, files] of lacking.entries()) for (const file of files) this.lacking[index]?.add(file);
    this.hints ??= hints;
    this.meant ??= meant;
    for (const [index, isFound] of found.entries()) this.found[index] ||= isFound;
  }
}

function nameOf(path: FieldPath): string {
  return path.join(".") || '""';
}
