import type { Column } from "../../core/columns/column.js";
import { numbersIn } from "../../core/columns/numbers.js";
import type { KeyOrdering } from "../../core/columns/sort-keys.js";
import { declaredKeys, sortKeys } from "../../core/columns/sort-keys.js";
import { describeValue } from "../../core/errors/errors.js";
import type { LogicalType } from "../../core/schema/logical-type.js";
import { typeNamed } from "../../core/schema/schema.js";
import type { StageContext } from "../../core/stage/definition.js";
import { numberSyntaxOf } from "../../core/stage/field-syntax.js";
import type { FieldPath } from "../../core/values/fields.js";
import { isNullText, isUsualNull, numberIn } from "../../core/values/number-text.js";

/** Makes sort keys of values, and tells the user when their order is likely not the one that was meant. */
export class KeyMaker {
  /** Whether each value so far was text that spells a number, and how many there were. */
  private isAllNumericText: boolean;
  private type: LogicalType | undefined;
  private count = 0;
  /** The digits before the point in each of those numbers, while that is the same: text order is then numeric order. */
  private width: number | "varies" | undefined;
  private hasNotedComma = false;
  /** Under the numeric ordering: whether any value has had a number, and until then a text that had none. */
  private hasSeenNumber = false;
  private withoutNumber: string | undefined;

  constructor(
    private readonly ordering: KeyOrdering,
    private readonly path: FieldPath,
    private readonly context: StageContext,
    /** How to ask for the numeric ordering here. */
    private readonly advice: string = "add --ordering numeric",
  ) {
    const isDeclaredText = context.run.settings.types?.named.some(
      ([name, type]) => name === path.join(".") && type === "text",
    );
    this.isAllNumericText = ordering === "by-type" && !isDeclaredText;
  }

  keysOf(column: Column): Column {
    const { run } = this.context;
    this.type ??= typeNamed(this.context.inputSchema(), this.path);
    const declared = this.ordering === "by-type" ? declaredKeys(column, this.type) : undefined;
    if (declared) return declared;
    if (this.isAllNumericText) this.watchForNumbers(column);
    const syntax =
      this.ordering === "numeric" && this.type.kind !== "decimal" ? numberSyntaxOf(this.path, this.context) : {};
    const { keys, commaAt } = sortKeys(column, this.ordering, syntax);
    for (let index = 0; this.ordering === "numeric" && !this.hasSeenNumber && index < keys.length; index++) {
      this.hasSeenNumber = keys.byteLength(index) > 0;
      if (column.isString(index) && !column.isEmpty(index)) this.withoutNumber ??= describeValue(column.value(index));
    }
    if (commaAt !== undefined && !this.hasNotedComma) {
      this.hasNotedComma = true;
      const advice = run.settings.decimalComma ? "" : " If the comma is a decimal comma, add --decimal-comma.";
      run.note(
        "UNREADABLE_NUMBER",
        `${describeValue(column.value(commaAt))} is ordered by the digits before its comma.${advice}`,
      );
    }
    return keys;
  }

  /** For a sort, which has seen every key. */
  endSort(): void {
    if (this.withoutNumber && !this.hasSeenNumber) {
      this.context.run.note(
        "UNREADABLE_NUMBER",
        `no key starts with a number, so the order is unchanged; the first is ${this.withoutNumber}`,
      );
    }
    this.end();
  }

  end(): void {
    if (!this.isAllNumericText || this.count < 2 || this.width !== "varies") return;
    this.context.run.note(
      "TEXT_AS_NUMBER",
      `every key looks like a number, but they are text and were ordered as text; to order them by value, ${this.advice}`,
    );
  }

  private watchForNumbers(column: Column): void {
    const { settings } = this.context.run;
    // Most text fails at its first value, which is cheap to look at.
    const first = column.value(0);
    const mayBeNumber =
      first === undefined ||
      isNullText(first, settings) ||
      isUsualNull(first) ||
      (typeof first === "string" && numberIn(first, settings.decimalComma) !== undefined);
    const numbers = mayBeNumber && numbersIn(column, settings, () => true);
    this.isAllNumericText =
      numbers !== false && [...numbers.faults.keys()].every((index) => isUsualNull(column.value(index)));
    for (let index = 0; numbers && index < column.length; index++) {
      if (Number.isNaN(numbers.values[index])) continue;
      this.isAllNumericText &&= column.isString(index);
      this.count++;
      if (this.width !== "varies") this.compareWidth(column, index, numbers.values[index]);
    }
    // Identifiers too long for a double are left out of `values`.
    for (const index of numbers ? numbers.bigints.keys() : []) {
      this.isAllNumericText &&= column.isString(index);
      this.count++;
      if (this.width !== "varies") this.compareWidth(column, index, Number.NaN);
    }
  }

  private compareWidth(column: Column, index: number, value: number): void {
    // Most such keys are dates or postal codes, which need no look at their text.
    if (column.byteLength(index) === this.width && Number.isInteger(value) && value >= 10 ** (this.width - 1)) return;
    const width = /^(\d+)(?:[.,]\d*)?$/.exec(column.text(index))?.[1].length;
    this.width = width !== undefined && width === (this.width ?? width) ? width : "varies";
  }
}
