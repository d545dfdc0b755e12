import type { Batch } from "../batch/batch.js";
import { nearest } from "../errors/names.js";
import type { Expression } from "../expression/expression.js";
import { type Need, Reads } from "../expression/reads.js";
import { typedUses } from "../expression/typed-uses.js";
import type { FieldPath } from "../values/fields.js";
import { absenceIn, fieldNamed, isWithin, nearestField, pathText } from "../values/fields.js";
import type { StageContext } from "./definition.js";
import { FieldWatch, type FieldWatchState } from "./field-watch.js";
import { NameWatch, type NameWatchState } from "./name-watch.js";
import { TextWatch, type TextWatchState } from "./text-watch.js";

/** Checkpoints and shards store this. Older ones have only the members of `FieldWatchState`. */
export interface ExpressionWatchState extends FieldWatchState {
  readonly names?: readonly NameWatchState[];
  readonly texts?: readonly TextWatchState[];
}

/**
 * Tells the user about two mistakes in an expression that would otherwise give a wrong answer in silence: a field that
 * no record has, and a value used as one of another type. Once each field has been seen, it does no more work.
 */
export class ExpressionWatch extends FieldWatch {
  private readonly needs: readonly Need[];
  private readonly texts: readonly TextWatch[];
  private readonly names: readonly NameWatch[];

  /** `initial` is the first value of `acc`, for `reduce`. */
  constructor(expressions: readonly Expression[], context: StageContext, initial?: unknown) {
    const paths = expressions.flatMap((expression) => expression.fields()).filter((path) => path.length > 0);
    super([...new Map(paths.map((path) => [pathText(path), path])).values()], context);
    const syntaxes = expressions.flatMap(({ syntax }) => syntax ?? []);
    const reads = syntaxes.map((syntax) => new Reads(syntax, syntax.record));
    // The paths include those that are read from an inner variable with the record's name.
    const isRead = (path: FieldPath): boolean => reads.some((some) => some.has(path));
    this.needs = this.paths.map((path) => {
      const needs = reads.map((some) => some.needOf(path));
      if (!isRead(path) || needs.includes("optional")) return "optional";
      return needs.includes("tested") ? "tested" : "required";
    });
    for (const [index, path] of this.paths.entries())
      this.found[index] = !isRead(path) || (this.needs[index] !== "required" && hasOtherSpelling(path, this.paths));
    this.names = this.paths.map(
      (path, index) => new NameWatch((record) => this.meantIn(record, path, this.needs[index]), context.run),
    );
    this.texts = syntaxes
      .flatMap((syntax) => typedUses(syntax, context.params, initial))
      .map((use) => new TextWatch(use, context));
  }

  protected override isOptional(index: number): boolean {
    return this.needs[index] === "optional";
  }

  override begin(batch: Batch<unknown>): void {
    super.begin(batch);
    for (const watch of this.texts) watch.look(batch);
    for (const [index, path] of this.paths.entries()) {
      this.found[index] ||= isReadable(batch, path);
      if (this.found[index] || this.needs[index] === "required") continue;
      // The first record of a table shows all of its fields.
      if (!this.isTable && batch.kind !== "text" && !batch.isPiece) this.names[index].look(batch);
    }
  }

  protected override mayBeAbsent(index: number): boolean {
    const need = this.needs[index];
    return need === "optional" || (need === "tested" && this.first?.mayDiffer === true) || super.mayBeAbsent(index);
  }

  protected override meantBy(index: number): string | undefined {
    if (this.needs[index] === "required") return super.meantBy(index);
    const absence = this.first?.absences[index];
    return this.names[index].meant ?? (absence ? nearestField(absence) : undefined);
  }

  /** A name at another depth counts only for a bare test, and only if the code does not read that field too. */
  private meantIn(record: unknown, path: FieldPath, need: Need): string | undefined {
    const elsewhere = need === "tested" ? fieldNamed(record, path[path.length - 1]) : undefined;
    const isAlsoRead = this.paths.some((other) => other.join(".") === elsewhere);
    return nearestField(absenceIn(record, path)) ?? (isAlsoRead ? undefined : elsewhere);
  }

  override save(): ExpressionWatchState {
    return {
      ...super.save(),
      names: this.names.map((watch) => watch.save()),
      texts: this.texts.map((watch) => watch.save()),
    };
  }

  override load(state: ExpressionWatchState): void {
    super.load(state);
    for (const [index, name] of (state.names ?? []).entries()) this.names[index]?.load(name);
    for (const [index, text] of (state.texts ?? []).entries()) this.texts[index]?.load(text);
  }
}

/** Whether code reads a field under two close names, as `r.userName ?? r.username` does. */
function hasOtherSpelling(path: FieldPath, all: readonly FieldPath[]): boolean {
  return path.some((key, depth) => {
    const siblings = all
      .filter((other) => isWithin(other, path.slice(0, depth)))
      .flatMap((other) => other[depth] ?? []);
    return (
      nearest(
        key,
        siblings.filter((other) => other !== key),
      ) !== undefined
    );
  });
}

/** Whether JavaScript finds something at a path in any record. Inherited members such as `length` count. */
function isReadable(batch: Batch<unknown>, path: FieldPath): boolean {
  const [column] = batch.spans([path]) ?? [];
  if (!column) return batch.values().some((record) => hasMember(record, path));
  if (column.isPresent) return true;
  // A column has only a record's own fields, so what is left are members of the values on the way.
  return path.some((_, depth) => {
    const [parent] = batch.spans([path.slice(0, depth)]) ?? [];
    if (!parent) return hasMember(batch.get(0), path);
    // Values of one type inherit the same members, so the first of each type is enough.
    return parent.firstOfEachType().some((index) => hasMember(parent.value(index), path.slice(depth)));
  });
}

function hasMember(value: unknown, [key, ...rest]: FieldPath): boolean {
  if (value === undefined || value === null || !(key in Object(value))) return false;
  return rest.length === 0 || hasMember(Object(value)[key], rest);
}
