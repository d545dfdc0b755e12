import type { Batch } from "../batch/batch.js";
import { numbersIn } from "../columns/numbers.js";
import { nearest } from "../errors/names.js";
import type { Expression } from "../expression/expression.js";
import { foreignIdioms } from "../expression/foreign-idioms.js";
import { fieldsConvertedToNumbers, fieldsUsedAsNumbers, paramsUsed } from "../expression/likely-mistakes.js";
import type { FieldPath } from "../values/fields.js";
import { pathText } from "../values/fields.js";
import { numberIn } from "../values/number-text.js";
import type { StageContext } from "./definition.js";
import { FieldWatch } from "./field-watch.js";

/**
 * Tells the user about two mistakes in an expression that would otherwise give a wrong answer in silence: a field that
 * no record has, and a table's text used as a number. Once each field has been seen, it does no more work.
 */
export class ExpressionWatch extends FieldWatch {
  private numeric: readonly string[];
  private converted: readonly string[];

  constructor(expressions: readonly Expression[], context: StageContext) {
    const paths = expressions.flatMap((expression) => expression.fields()).filter((path) => path.length > 0);
    super([...new Map(paths.map((path) => [pathText(path), path])).values()], context);
    for (const note of expressions.flatMap(({ syntax }) => (syntax ? foreignIdioms(syntax) : [])))
      context.run.note("SUSPECT_EXPRESSION", note);
    for (const name of expressions.flatMap(({ syntax }) => (syntax ? paramsUsed(syntax) : []))) {
      const meant = name in context.params ? undefined : nearest(name, Object.keys(context.params));
      if (meant) context.run.note("SUSPECT_EXPRESSION", `there is no parameter ${name}. Did you mean ${meant}?`);
    }
    this.converted = expressions.flatMap(({ syntax }) => (syntax ? fieldsConvertedToNumbers(syntax) : []));
    this.numeric = expressions.flatMap(({ syntax }) => (syntax ? fieldsUsedAsNumbers(syntax) : []));
  }

  override begin(batch: Batch<unknown>): void {
    super.begin(batch);
    if (this.numeric.length > 0) this.noteTextAsNumbers(batch);
    if (this.converted.length > 0) this.noteUnreadableNumbers(batch);
    for (const [index, path] of this.paths.entries()) this.found[index] ||= isReadable(batch, path);
  }

  private noteTextAsNumbers(batch: Batch<unknown>): void {
    const { run } = this.context;
    const columns = (batch.kind === "row" && batch.spans(this.numeric.map((name) => [name]))) || [];
    const firstValues = columns.map((column) => column.value(0));
    const names = this.numeric.filter((_, index) => {
      const value = firstValues[index];
      return typeof value === "string" && numberIn(value, run.settings.decimalComma) !== undefined;
    });
    // An empty cell does not show what its column holds.
    this.numeric = this.numeric.filter((_, index) => firstValues[index] === "");
    const declared = run.settings.types?.named.map(([name]) => name) ?? [];
    const [name] = names.filter((one) => !declared.includes(one));
    if (name === undefined) return;
    const advice = run.settings.types?.isAuto
      ? `some are not plain numbers: give --types auto,${name}:number, with --null or --decimal-comma if need be`
      : "for numbers, add --types auto";
    run.note("TEXT_AS_NUMBER", `the cells of ${name} are text, so they are compared and added as text; ${advice}`);
  }

  /** Looks in the first batch for cells such as `1,5` or `$10`, which JavaScript converts to NaN. */
  private noteUnreadableNumbers(batch: Batch<unknown>): void {
    const names = this.converted;
    this.converted = [];
    const columns = (batch.kind === "row" && batch.spans(names.map((name) => [name]))) || [];
    for (const [at, column] of columns.entries()) {
      const misfits = [...numbersIn(column, {}, () => true).faults.keys()].map((index) => column.value(index));
      if (!misfits.some((value) => typeof value === "string" && DECORATED_NUMBER.test(value))) continue;
      this.context.run.note(
        "UNREADABLE_NUMBER",
        `some cells of ${names[at]} have a comma or a sign such as $, so JavaScript reads them as NaN; for a decimal comma add --types auto --decimal-comma, and otherwise remove the signs with .replace()`,
      );
    }
  }
}

const DECORATED_NUMBER = /^(?=.*[,%\p{Sc}])[-+\p{Sc}\s]*\d[\d.,\s]*[%\p{Sc}]?$/u;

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
