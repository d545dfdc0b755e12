import { DataError } from "../../core/errors/errors.js";
import { type FieldPath, getField, isObject } from "../../core/values/fields.js";
import { parseExactly, parseNumber } from "../../core/values/parse-json.js";

/** A decimal of up to 15 digits, with an exponent of up to two, always comes back from a double as it was. */
const MAY_CHANGE = /[\d.]{16}|\d[eE][-+]?\d{3}/;

class Inexact {
  constructor(readonly text: string) {}
}

/** The error for a number, within these fields of a JSON text, that a double would change. */
export function inexactNumber(text: string, fields: readonly FieldPath[]): DataError | undefined {
  if (!MAY_CHANGE.test(text)) return undefined;
  const record = parseExactly(text, (number) =>
    canonical(number) === canonical(String(parseNumber(number))) ? 0 : new Inexact(number),
  );
  const found = findInexact(fields.map((path) => getField(record, path)));
  if (!found) return undefined;
  return new DataError("INEXACT_NUMBER", `the number ${found.text.slice(0, 60)} would become ${Number(found.text)}`, {
    hint: "Store such numbers as strings, or leave out --exact-numbers to let them be rounded.",
  });
}

function findInexact(value: unknown): Inexact | undefined {
  if (value instanceof Inexact) return value;
  for (const member of isObject(value) ? Object.values(value) : []) {
    const found = findInexact(member);
    if (found) return found;
  }
  return undefined;
}

/** One spelling for each decimal value: its significant digits and the place of the point. */
function canonical(number: string): string {
  const [, whole, fraction = "", exponent = "0"] = /^-?(\d+)(?:\.(\d+))?(?:e([-+]?\d+))?$/i.exec(number) ?? [];
  if (whole === undefined) return number;
  const digits = (whole + fraction).replace(/^0+/, "");
  let length = digits.length;
  while (digits[length - 1] === "0") length--;
  return length === 0 ? "0" : `${digits.slice(0, length)}e${digits.length - fraction.length + Number(exponent)}`;
}
