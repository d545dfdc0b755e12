import { DataError } from "../../core/errors/errors.js";
import { type FieldPath, getField, isObject } from "../../core/values/fields.js";
import { ExactNumber, parseExactly, parseExactNumber } from "../../core/values/parse-json.js";

/** A decimal of up to 15 digits, with an exponent of up to two, always comes back from a double as it was. */
const MAY_CHANGE = /[\d.]{16}|\d[eE][-+]?\d{3}/;

/** The error for a number, within these fields of a JSON text, that a double would change. */
export function inexactNumber(text: string, fields: readonly FieldPath[]): DataError | undefined {
  if (!MAY_CHANGE.test(text)) return undefined;
  const record = parseExactly(text, parseExactNumber);
  return inexactError(fields.map((path) => getField(record, path)));
}

/** The error for the first `ExactNumber` within a value, if it has one. */
export function inexactError(value: unknown): DataError | undefined {
  if (value instanceof ExactNumber) {
    const { written } = value;
    return new DataError("INEXACT_NUMBER", `the number ${written.slice(0, 60)} would become ${Number(written)}`, {
      hint: "Store such numbers as strings, or leave out --exact-numbers to let them be rounded.",
    });
  }
  for (const member of isObject(value) ? Object.values(value) : []) {
    const found = inexactError(member);
    if (found) return found;
  }
  return undefined;
}
