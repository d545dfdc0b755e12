import { DOT, MINUS, ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { NUMBER, STRING } from "../../kernels/layout.js";
import type { Column } from "../columns/column.js";
import { type NumberSyntax, numberHint, plainDecimal } from "../values/number-text.js";
import type { FieldReading } from "./conversion.js";
import type { Converter, Misfit } from "./converted-cells.js";

/** A double holds every decimal of this many digits. */
const DOUBLE_DIGITS = 15;
/** A 64-bit integer holds every number of this many digits, and some that have one more. */
const INT64_DIGITS = 18;
/** The most that `toPrecision` takes. */
const MOST_DIGITS = 100;

/** A number as its sign, its digits without zeros at either end, and how many of those stand before the point. */
interface Digits {
  readonly sign: string;
  readonly digits: string;
  readonly point: number;
}

export function toNumber({ name, syntax }: FieldReading): Converter {
  return (cells, index) => {
    const { source } = cells;
    if (source.type(index) & NUMBER) return undefined;
    if (
      !syntax.decimalComma &&
      plainScale(source, index, DOUBLE_DIGITS, DOUBLE_DIGITS) >= 0 &&
      source.byteLength(index) <= DOUBLE_DIGITS
    )
      return void cells.retag(index, NUMBER);
    const text = decimalText(source, index, syntax);
    if (text === undefined) return notANumber("a number", source.value(index), syntax);
    if (/^[-+]?\d+$/.test(text)) return void cells.setText(index, String(BigInt(text)), NUMBER);
    const { digits } = digitsOf(text);
    const number = Number(text);
    const kept = number.toPrecision(Math.min(Math.max(digits.length, 1), MOST_DIGITS));
    if (Number.isFinite(number) && digitsOf(kept).digits === digits)
      return void cells.setText(index, String(number), NUMBER);
    return { reason: "a number would round", hint: `To keep its digits, give ${name} the type decimal(P,S) or text.` };
  };
}

export function toInteger({ name, syntax }: FieldReading): Converter {
  return (cells, index) => {
    const { source } = cells;
    if (plainScale(source, index, INT64_DIGITS, 0) === 0) return void cells.retag(index, NUMBER);
    const text = decimalText(source, index, syntax);
    if (text === undefined) return notANumber("an integer", source.value(index), syntax);
    const number = digitsOf(text);
    if (number.digits.length > number.point)
      return { reason: "an integer would round", hint: `Round it first with set, or give ${name} the type number.` };
    const integer = number.point <= INT64_DIGITS + 1 ? BigInt(spelled(number, 0)) : undefined;
    if (integer === undefined || BigInt.asIntN(64, integer) !== integer)
      return { reason: "is too large for an integer of 64 bits", hint: `Give ${name} the type decimal(38,0) or text.` };
    return void cells.setText(index, String(integer), NUMBER);
  };
}

/** A decimal that a double might round is a string, unless it is whole. */
export function toDecimal(precision: number, scale: number, { syntax }: FieldReading): Converter {
  const type = scale > 0 && precision > DOUBLE_DIGITS ? STRING : NUMBER;
  const shown = `decimal(${precision},${scale})`;
  return (cells, index) => {
    const { source } = cells;
    const found = plainScale(source, index, Math.max(precision - scale, 0), scale);
    const isPlain = found === 0 || (found > 0 && !hasComma(source, index, syntax));
    if (isPlain && found === scale) return void cells.retag(index, type);
    if (isPlain)
      return void cells.setText(index, source.text(index) + (found ? "" : ".") + "0".repeat(scale - found), type);
    const text = decimalText(source, index, syntax);
    if (text === undefined) return notANumber(`a ${shown}`, source.value(index), syntax);
    const number = digitsOf(text);
    if (number.digits.length - number.point > scale)
      return { reason: `${shown} would round`, hint: "Round it first with set, or allow more digits after the point." };
    if (number.point > precision - scale) return { reason: `is too large for ${shown}` };
    return void cells.setText(index, spelled(number, scale), type);
  };
}

/**
 * How many digits follow the point, for a cell spelled like `-12.5` or `12`, with at most so many digits on each side.
 * It is -1 for any other, such as `012`, `-0.5` or `1e3`, which then takes the slow path.
 */
function plainScale(column: Column, index: number, mostBefore: number, mostAfter: number): number {
  if (!(column.type(index) & (STRING | NUMBER))) return -1;
  const { bytes } = heap;
  const end = column.end(index);
  const isNegative = bytes[column.start(index)] === MINUS;
  const first = column.start(index) + Number(isNegative);
  const point = digitsEnd(bytes, first, end);
  if (point <= first || point - first > mostBefore) return -1;
  if (bytes[first] === ZERO && (isNegative || point > first + 1)) return -1;
  if (point === end) return 0;
  const after = end - point - 1;
  return bytes[point] === DOT && after > 0 && after <= mostAfter && digitsEnd(bytes, point + 1, end) === end
    ? after
    : -1;
}

function digitsEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= ZERO && bytes[at] <= ZERO + 9) at++;
  return at;
}

/** Whether a cell's decimal mark is a comma. That of a JSON number never is. */
function hasComma(column: Column, index: number, syntax: NumberSyntax): boolean {
  return (column.isString(index) ? syntax : column.syntax).decimalComma === true;
}

function decimalText(column: Column, index: number, syntax: NumberSyntax): string | undefined {
  if (!(column.type(index) & (STRING | NUMBER))) return undefined;
  const text = column.text(index);
  return (
    plainDecimal(text, hasComma(column, index, syntax)) ?? (syntax.acceptsComma ? plainDecimal(text, true) : undefined)
  );
}

function digitsOf(text: string): Digits {
  const [, sign, whole, fraction = "", exponent = "0"] = /^([-+]?)(\d*)(?:\.(\d*))?(?:e(.+))?$/i.exec(text) ?? [];
  const significant = (whole + fraction).replace(/^0+/, "");
  let length = significant.length;
  while (significant[length - 1] === "0") length--;
  if (length === 0) return { sign: "", digits: "", point: 0 };
  const point = significant.length - fraction.length + Number(exponent);
  return { sign: sign === "-" ? sign : "", digits: significant.slice(0, length), point };
}

function spelled({ sign, digits, point }: Digits, scale: number): string {
  const all = (digits + "0".repeat(point + scale - digits.length)).padStart(scale + 1, "0");
  return scale === 0 ? sign + all : `${sign}${all.slice(0, -scale)}.${all.slice(-scale)}`;
}

function notANumber(wanted: string, value: unknown, syntax: NumberSyntax): Misfit {
  return { reason: `is not ${wanted}`, hint: numberHint(value, syntax) };
}
