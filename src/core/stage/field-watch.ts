import type { Batch } from "../batch/batch.js";
import type { Column } from "../columns/column.js";
import { typeAt } from "../schema/schema.js";
import { splitAtCommas } from "../values/column-names.js";
import type { Absence, FieldPath } from "../values/fields.js";
import {
  absenceHint,
  absenceIn,
  fieldNamed,
  fieldsBehind,
  getField,
  isObject,
  nearestField,
} from "../values/fields.js";
import type { StageContext, Step, StepResult } from "./definition.js";

/** Checkpoints and shards store this. */
export interface FieldWatchState {
  readonly found: readonly boolean[];
  /** What the first record showed. Absent until there has been one. */
  readonly first?: FirstRecord;
  /** For each field, how far the records lead towards it. See `reachIn`. */
  readonly reach?: readonly number[];
  /** Released states have this in place of `first`: for each field that the first record lacks, the text of a hint. */
  readonly hints?: readonly (string | undefined)[];
  /** For each field, the files whose columns lack it. */
  readonly lacking?: readonly (readonly string[])[];
}

interface FirstRecord {
  /** Whether other records may have other fields, as in NDJSON and logfmt. */
  readonly mayDiffer: boolean;
  /** For each field that it lacks, what it has instead, and the path of a field with that name at another depth. */
  readonly absences: readonly (Readonly<Absence & { elsewhere?: string }> | null)[];
}

/** For fields that a record may lack. One that no record at all has is likely misspelt, and the user is told so.
 * So is a table that lacks a column which another input has. */
export class FieldWatch {
  protected readonly found: boolean[];
  private readonly lacking: Set<string>[];
  private hasEnded = false;
  /** Whether the records had fixed columns, so that the first of them showed all their fields. */
  protected isTable = false;
  private isOpen: boolean | undefined;
  protected first: FirstRecord | undefined;
  private readonly reach: number[];
  private hints: FieldWatchState["hints"];

  constructor(
    protected readonly paths: readonly FieldPath[],
    protected readonly context: StageContext,
    /** Whether it is right for a table with these columns to lack a field, although other inputs have it. */
    private readonly mayLack: (path: FieldPath, columns: readonly string[]) => boolean = () => false,
  ) {
    this.found = paths.map(() => false);
    this.reach = paths.map(() => 0);
    this.lacking = paths.map(() => new Set());
    context.run.beforeCommit(() => this.endEarly());
  }

  /** Whether any record has come. */
  get hasBegun(): boolean {
    return this.first !== undefined || this.hints !== undefined;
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
    if (this.paths.length === 0) return;
    this.checkColumns(batch);
    if (!this.hasBegun) this.first = this.firstOf(batch);
    if (!this.first?.mayDiffer) return;
    for (const [index, path] of this.paths.entries()) {
      const isSettled = this.found[index] || !this.first.absences[index] || this.reach[index] === 2 * (path.length - 1);
      if (!isSettled) this.reach[index] = Math.max(this.reach[index], reachIn(batch, path));
    }
  }

  private firstOf(batch: Batch<unknown>): FirstRecord {
    const schema = this.context.inputSchema();
    // The whole record is built only for a suggestion, since that makes Parquet decode every column.
    const [record] = batch
      .slice(0, 1)
      .viewedBy({ arena: batch.arena, fields: fieldsBehind(this.paths) })
      .values();
    const absences = this.paths.map((path, index) => {
      if (getField(record, path) !== undefined) return null;
      // A declared member of a struct exists, even if the struct is null.
      if (path.length > 1 && !schema.isOpen) this.found[index] ||= typeAt(schema, path).kind !== "unknown";
      const whole = batch.get(0);
      return { ...absenceIn(whole, path), elsewhere: fieldNamed(whole, path[path.length - 1]) };
    });
    const isFixed = this.isTable || batch.kind === "pair" || !isObject(record);
    return { mayDiffer: schema.isOpen && !isFixed, absences };
  }

  /** The field that one which no record has was probably meant to name. */
  protected meantBy(index: number): string | undefined {
    const absence = this.first?.absences[index];
    return absence ? (nearestField(absence) ?? absence.elsewhere) : undefined;
  }

  /** Whether it is right that no record has a field, provided that no other was probably meant. */
  protected mayBeAbsent(index: number): boolean {
    // An odd reach means that one of its parents was only ever null.
    return this.reach[index] % 2 === 1;
  }

  private noteUnknown(index: number, records: string): void {
    const [meant, absence] = [this.meantBy(index), this.first?.absences[index]];
    const hint =
      meant === undefined ? (absence ? absenceHint(absence) : this.hints?.[index]) : `Did you mean ${meant}?`;
    this.context.run.note(
      "UNKNOWN_FIELD",
      `no ${records} has the field ${nameOf(this.paths[index])}. ${hint ?? ""}`.trim(),
    );
  }

  /** Whether the stage says what to do without a field, so that it is right for a table to lack it. */
  protected isOptional(_index: number): boolean {
    return false;
  }

  /** Remembers the batch's file if it is a table that lacks a field. In other formats any field may be optional. */
  private checkColumns(batch: Batch<unknown>): void {
    const columns = batch.fieldNames;
    this.isOpen ??= this.context.inputSchema().isOpen;
    // Consecutive lines of logfmt share columns, but the next line may have other keys. A table's rows have a dialect.
    const isLogLine = this.isOpen && batch.kind === "row" && batch.block.dialect === undefined;
    this.isTable = columns !== undefined && !isLogLine;
    if (!columns || isLogLine) return;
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
    for (const [index, isFound] of this.found.entries()) {
      if (isFound || !this.hasBegun) continue;
      // A released state does not say whether there was a close name.
      const isRight = this.first && this.mayBeAbsent(index) && this.meantBy(index) === undefined;
      if (!isRight) this.noteUnknown(index, "record");
    }
  }

  /** After a stage such as `head` has ended the input early, a field is reported only if a name close to it was seen, or if a table lacks it. */
  private endEarly(): void {
    if (this.hasEnded || !this.context.isDone()) return;
    this.noteLackingFiles();
    for (const [index, path] of this.paths.entries()) {
      const isCertain = this.isTable && path.length === 1 && !this.isOptional(index);
      if (this.found[index] || !this.hasBegun) continue;
      const absence = this.first?.absences[index];
      if (isCertain || (absence && nearestField(absence) !== undefined))
        this.noteUnknown(index, "record that was read");
    }
  }

  save(): FieldWatchState {
    return {
      found: this.found,
      hints: this.hints,
      first: this.first,
      reach: this.reach,
      lacking: this.lacking.map((files) => [...files]),
    };
  }

  load({ found, first, hints, reach = [], lacking = [] }: FieldWatchState): void {
    for (const [index, files] of lacking.entries()) for (const file of files) this.lacking[index]?.add(file);
    if (!this.hasBegun) [this.first, this.hints] = [first, hints];
    for (const [index, depth] of reach.entries()) this.reach[index] = Math.max(this.reach[index], depth);
    for (const [index, isFound] of found.entries()) this.found[index] ||= isFound;
  }
}

/**
 * How far any record leads towards a field: twice the length of the longest path to one of its parents that is there,
 * less one if that parent is only ever null. The greatest over all batches does not depend on their order.
 */
function reachIn(batch: Batch<unknown>, path: FieldPath): number {
  const parents = batch.columns(path.slice(1).map((_, depth) => path.slice(0, depth + 1)));
  const deepest = parents.findLastIndex((parent) => parent.isPresent);
  if (deepest < 0) return 0;
  return 2 * (deepest + 1) - (parents[deepest].firstOfEachType().length === 0 ? 1 : 0);
}

function nameOf(path: FieldPath): string {
  return path.join(".") || '""';
}
