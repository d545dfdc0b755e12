import type { Batch } from "../../core/batch/batch.js";
import { UsageError } from "../../core/errors/errors.js";
import type { NumberSyntax } from "../../core/values/number-text.js";
import { isNullText, isUsualNull, plainDecimal } from "../../core/values/number-text.js";

/** The numbers with a point that one field has. */
interface Examples {
  /** One such as `1.085`, which is another number under `--decimal-comma`. */
  ambiguous?: string;
  /** One such as `0.85`, which is no number under `--decimal-comma`. */
  certain?: string;
}

/** Finds the fields of a file whose numbers have a decimal point, although `--decimal-comma` is in force. */
export class PointNumbers {
  /** A field that has other text than numbers has `undefined`. */
  private readonly fields = new Map<string, Examples | undefined>();
  private hasDecimalComma = false;

  constructor(private readonly syntax: NumberSyntax) {}

  add(batch: Batch<unknown>, names: readonly string[]): void {
    if (this.hasDecimalComma) return;
    for (const [at, column] of batch.columns(names.map((name) => [name])).entries()) {
      if (!this.fields.has(names[at])) this.fields.set(names[at], {});
      for (let index = 0; index < column.length && this.fields.get(names[at]); index++) {
        // A table's cell is judged by its spelling, whatever type it was given.
        if (!column.isEmpty(index) && (column.syntax.isTable || column.isString(index)))
          this.addText(names[at], column.text(index));
      }
    }
  }

  /** An example from each such field. Commas between a table's cells suggest by themselves that a point is decimal. */
  found(hasCommasBetweenCells: boolean): Map<string, string> {
    const hasPoints = hasCommasBetweenCells || [...this.fields.values()].some((examples) => examples?.certain);
    const found = new Map<string, string>();
    for (const [name, examples] of hasPoints && !this.hasDecimalComma ? this.fields : []) {
      const example = examples?.ambiguous ?? (hasCommasBetweenCells ? examples?.certain : undefined);
      if (example) found.set(name, example);
    }
    return found;
  }

  private addText(name: string, text: string): void {
    const examples = this.fields.get(name);
    const [withPoint, withComma] = [plainDecimal(text), plainDecimal(text, true)];
    if (!examples || withPoint === withComma) {
      if (withPoint === undefined && !isUsualNull(text) && !isNullText(text, this.syntax))
        this.fields.set(name, undefined);
    } else if (withPoint === undefined) this.hasDecimalComma = true;
    else examples[withComma === undefined ? "certain" : "ambiguous"] ??= text.trim();
  }
}

export function pointNumberError(file: string, name: string, example: string): UsageError {
  return new UsageError("BAD_OPTION", `${name} is ${example}, with a decimal point, but --decimal-comma is given`, {
    file,
    stage: "join",
    hint: "Add --other-option decimal-comma=false to join, or decimal-comma=true if the point separates thousands.",
  });
}
