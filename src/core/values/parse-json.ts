import { BACKSLASH } from "../../kernels/ascii.js";
import { type Fields, setField } from "./fields.js";

const SCALAR = /[-+.\w]+/y;
/** In text that is known to be valid, commas and colons say nothing that the order of the tokens does not. */
const FILLER = /[\s,:]*/y;

/** As `JSON.parse` for text that is known to be valid, but an integer that a double cannot hold becomes a bigint. */
export function parseExactly(text: string, number: (text: string) => unknown = parseNumber): unknown {
  let at = 0;

  function peek(): string {
    FILLER.lastIndex = at;
    FILLER.test(text);
    at = FILLER.lastIndex;
    return text[at];
  }

  function string(): string {
    const start = at;
    at = stringEnd(text, start);
    const inner = text.slice(start + 1, at - 1);
    return inner.includes("\\") ? JSON.parse(text.slice(start, at)) : inner;
  }

  function value(): unknown {
    const first = peek();
    if (first === '"') return string();
    if (first === "[") {
      const array: unknown[] = [];
      for (at++; peek() !== "]"; ) array.push(value());
      at++;
      return array;
    }
    if (first === "{") {
      const object: Fields = {};
      for (at++; peek() !== "}"; ) setField(object, string(), value());
      at++;
      return object;
    }
    const start = at;
    at = scalarEnd(text, start);
    return first > "9" ? JSON.parse(text.slice(start, at)) : number(text.slice(start, at));
  }

  return value();
}

/** A JSON number as a double, or as a bigint if it is an integer beyond what doubles hold without gaps. */
export function parseNumber(text: string): number | bigint {
  const number = Number(text);
  return Math.abs(number) > Number.MAX_SAFE_INTEGER && !/[.eE]/.test(text) ? BigInt(text) : number;
}

/** Under `--exact-numbers`, stands for a number that a double would round. Equal numbers have equal text. */
export class ExactNumber {
  constructor(
    readonly text: string,
    readonly written: string,
  ) {}
}

/** As `parseNumber`, but a number that would be rounded is an `ExactNumber`. */
export function parseExactNumber(text: string): number | bigint | ExactNumber {
  const number = parseNumber(text);
  const exact = canonical(text);
  return exact === canonical(String(number)) ? number : new ExactNumber(exact, text);
}

/** One spelling for each decimal value: its sign, its significant digits and the place of the point. */
function canonical(number: string): string {
  const [, sign, whole, fraction = "", exponent = "0"] =
    /^([-+]?)(\d*)(?:\.(\d*))?(?:e([-+]?\d+))?$/i.exec(number) ?? [];
  if (whole === undefined) return number;
  const digits = (whole + fraction).replace(/^0+/, "");
  let length = digits.length;
  while (digits[length - 1] === "0") length--;
  const power = digits.length - fraction.length + Number(exponent);
  return length === 0 ? "0" : `${sign === "-" ? sign : ""}0.${digits.slice(0, length)}e${power}`;
}

/** The index after the string that opens at `start`. */
export function stringEnd(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); ; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

/** The index after the number or word at `start`. */
export function scalarEnd(text: string, start: number): number {
  SCALAR.lastIndex = start;
  SCALAR.test(text);
  return SCALAR.lastIndex;
}
