import { suggest } from "../../core/errors/names.js";
import { asText, type Option } from "../../core/options/option.js";
import { textOf } from "../../core/values/stringify.js";
import { loadTarget, modulesOf, parseTarget, type Target } from "../user-code/call-target.js";

export type Comparator<T = unknown> = (a: T, b: T) => number;

/** A built-in ordering's name, `MODULE#NAME`, or a comparator. */
export type GivenOrdering<T> = "lexical" | "numeric" | "natural" | "length" | "locale" | (string & {}) | Comparator<T>;

/** Most orderings turn a value into a key whose code points are in that order. The others compare values. */
export type Ordering = { readonly key: (value: unknown) => string } | { readonly compare: Comparator };

const LEADING_NUMBER = /^\s*([-+]?)(?:(Infinity)|(?=\.?\d)(\d*)\.?(\d*)(?:[eE]([-+]?\d{1,8}))?)/;
/** Added to an exponent, so that every one has ten digits. */
const EXPONENT_BIAS = 5e9;

const KEYS = {
  lexical: keyText,
  numeric: numericKey,
  natural: (value: unknown): string => keyText(value).replace(/\d+/g, digitsKey),
  length: (value: unknown): string =>
    String(Array.isArray(value) ? value.length : codePoints(keyText(value))).padStart(10, "0"),
};

const NAMES = [...Object.keys(KEYS), "locale"];

export const orderingOption: Option<GivenOrdering<never>, string | Target> = {
  summary: `${NAMES.join(", ")}, or a comparator as MODULE#NAME`,
  placeholder: "NAME",
  default: "lexical",
  role: "module",
  schema: { anyOf: [{ enum: NAMES }, { type: "string", pattern: "#" }] },
  parse(given): string | Target {
    if (typeof given === "function" || asText(given).includes("#")) return parseTarget(given);
    if (NAMES.includes(asText(given))) return asText(given);
    throw new Error(`cannot be ${asText(given)}\n${suggest(asText(given), NAMES)}`);
  },
};

export function modulesOfOrdering(chosen: string | Target): string[] {
  return typeof chosen === "string" ? [] : modulesOf(chosen);
}

export async function loadOrdering(chosen: string | Target): Promise<Ordering> {
  if (chosen === "locale") {
    const { compare } = new Intl.Collator();
    return { compare: (a, b) => compare(keyText(a), keyText(b)) };
  }
  const key = Object.entries(KEYS).find(([name]) => name === chosen)?.[1];
  if (typeof chosen === "string") return { key: key ?? keyText };
  const user = await loadTarget(chosen);
  return {
    compare(a, b): number {
      const order = user(a, b);
      if (typeof order === "bigint" || (typeof order === "number" && !Number.isNaN(order))) return Number(order);
      throw new TypeError(`the comparator must give a number, not ${String(order)}`);
    },
  };
}

/** As UTF-8 sorts, which differs from `<` only where a surrogate meets a unit above the surrogates. */
export function compareCodePoints(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  let at = 0;
  while (at < shared && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return at === shared ? a.length - b.length : (a.codePointAt(at) ?? 0) - (b.codePointAt(at) ?? 0);
}

/** A missing or null value is the empty key, which comes first. */
function keyText(value: unknown): string {
  return value === undefined || value === null ? "" : textOf(value);
}

/** Exact for any number of digits: a sign, the place of the point, the digits. What begins with no number comes first. */
function numericKey(value: unknown): string {
  const match = LEADING_NUMBER.exec(typeof value === "number" ? String(value) : keyText(value));
  if (!match) return "";
  const [, sign, infinite, whole, fraction, exponent = "0"] = match;
  if (infinite) return sign === "-" ? "0" : "4";
  const digits = (whole + fraction).replace(/^0+/, "");
  let length = digits.length;
  while (digits[length - 1] === "0") length--;
  if (length === 0) return "2";
  const size = `${EXPONENT_BIAS + digits.length - fraction.length + Number(exponent)}${digits.slice(0, length)}`;
  // Of negative numbers the larger size is the lesser, and `~` puts one that is a prefix of another after it.
  return sign === "-" ? `1${size.replace(/\d/g, (digit) => String(9 - Number(digit)))}~` : `3${size}`;
}

/** A run of digits sorts where a digit does, and among others by its length first. */
function digitsKey(run: string): string {
  const digits = run.replace(/^0+/, "");
  const length = String(digits.length);
  return `0${length.length}${length}${digits}`;
}

function codePoints(text: string): number {
  return text.length - (text.match(/[\u{10000}-\u{10ffff}]/gu)?.length ?? 0);
}
