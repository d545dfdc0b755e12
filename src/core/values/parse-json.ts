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
