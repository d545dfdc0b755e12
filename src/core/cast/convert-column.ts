import { ARRAY, BOOLEAN, MISSING, NULL, NUMBER, OBJECT, OTHER, STRING } from "../../kernels/layout.js";
import { Column } from "../columns/column.js";
import { withNulls } from "../columns/numbers.js";
import { normalised, withJsonContainers } from "../columns/text.js";
import { DataError, describeValue } from "../errors/errors.js";
import { isNullText, isUsualNull } from "../values/number-text.js";
import { parseExactly } from "../values/parse-json.js";
import { textOf } from "../values/stringify.js";
import type { Conversion, FieldReading } from "./conversion.js";
import { ConvertedCells, type Converter, type Misfit } from "./converted-cells.js";
import { toDecimal, toInteger, toNumber } from "./to-number.js";
import { cellTimes, toDate, toTimestamp } from "./to-time.js";

/**
 * Gives a column's values a type, in the form that JavaScript sees for it. A value that does not fit is a fault. Blank
 * text, and text that `--null` names, becomes null. If no value changes, the result is the column itself.
 */
export function convertColumn(column: Column, conversion: Conversion, field: FieldReading): Column {
  const { kind } = conversion.type;
  if (kind === "json") return toJson(column, conversion, field);
  const isText = kind === "text";
  if (isText ? holdsOnly(column, "string") : (kind === "number" || kind === "double") && holdsOnly(column, "number"))
    return column;
  // A time pattern reads a number by its value, however it is spelled.
  const given = kind === "date" || kind === "timestamp" ? normalised(column) : column;
  const source = withText(isText ? given : withNulls(given, field.syntax));
  const cells = new ConvertedCells(source);
  const convert = converterFor(conversion, field);
  const faults = new Map<number, unknown>();
  for (let index = 0; index < source.length; index++) {
    const type = source.type(index);
    if (type & MISSING || (type & NULL && !source.syntax.isTable && !column.isString(index))) continue;
    const misfit = type & NULL ? undefined : convert(cells, index);
    if (type & NULL || (misfit && isNullText(source.value(index), field.syntax))) cells.setText(index, "null", NULL);
    else if (misfit) faults.set(index, misfitError(misfit, column.value(index), field));
  }
  if (!cells.hasChanged && faults.size === 0 && !column.has(OTHER)) return column;
  cells.result.faults = faults;
  return cells.result;
}

/** A conversion to timestamps, once the first of them in a column has shown whether they have zones. */
export function decidedBy(column: Column, conversion: Conversion): Conversion {
  const { type, isUndecided } = conversion;
  if (!isUndecided || type.kind !== "timestamp") return conversion;
  const [source, timeIn] = [withText(column), cellTimes(undefined)];
  for (let index = 0; index < source.length; index++) {
    const time = timeIn(source, index);
    if (time) return { type: { ...type, isUtc: time.offset !== undefined } };
  }
  return conversion;
}

/** The column without escapes, and with text in the cells of values that have none, such as a `Date`. */
function withText(column: Column): Column {
  const spell = (value: unknown): string =>
    value instanceof Date ? (value.toJSON() ?? "") : typeof value === "number" ? String(value) : textOf(value);
  return column.unescaped().rewrite(OTHER, spell, STRING);
}

function converterFor(conversion: Conversion, field: FieldReading): Converter {
  const { type } = conversion;
  switch (type.kind) {
    case "text":
      return (cells, index) => void cells.retag(index, STRING);
    case "boolean":
      return toBoolean;
    case "integer":
      return toInteger(field);
    case "decimal":
      return toDecimal(type.precision, type.scale, field);
    case "date":
      return toDate(conversion, field);
    case "timestamp":
      return toTimestamp(conversion, type, field);
    default:
      return toNumber(field);
  }
}

function toBoolean(cells: ConvertedCells, index: number): Misfit | undefined {
  const word = cells.source.text(index).toLowerCase();
  if (word !== "true" && word !== "false") return { reason: "is not true or false" };
  if (cells.source.isString(index) || cells.source.syntax.isTable) cells.setText(index, word, BOOLEAN);
  return undefined;
}

/** Whether each value is of one type, or null. NaN, and a string with half of a surrogate pair, have opaque cells. */
function holdsOnly(column: Column, type: "string" | "number"): boolean {
  if (column.vector) return type === "number";
  if (column.has((type === "string" ? NUMBER : STRING) | BOOLEAN | ARRAY | OBJECT)) return false;
  for (let index = 0; column.has(OTHER) && index < column.length; index++)
    if (column.isOpaque(index) && typeof column.value(index) !== type) return false;
  return true;
}

function toJson(column: Column, { parses }: Conversion, field: FieldReading): Column {
  if (parses === undefined || !column.has(STRING)) return column;
  const faults = new Map<number, unknown>();
  const values = Array.from({ length: column.length }, (_, index) => {
    const value = column.value(index);
    if (typeof value !== "string" || (parses === "containers" && !/^\s*[[{]/.test(value))) return value;
    if (isNullText(value, field.syntax)) return null;
    try {
      const parsed: unknown = JSON.parse(value);
      return /\d{16}/.test(value) ? parseExactly(value) : parsed;
    } catch {
      faults.set(index, misfitError({ reason: "is not JSON" }, value, field));
      return null;
    }
  });
  const result = withJsonContainers(Column.of(values, column.arena));
  result.faults = faults;
  return result;
}

function misfitError({ reason, hint }: Misfit, value: unknown, { name }: FieldReading): DataError {
  return new DataError("WRONG_TYPE", `${name} is ${describeValue(value)}, which ${reason}`, {
    hint: isUsualNull(value) ? `If it stands for no value, add --null '${String(value).trim()}'.` : hint,
  });
}
