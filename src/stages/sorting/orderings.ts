import type { KeyOrdering } from "../../core/columns/sort-keys.js";
import { suggest } from "../../core/errors/names.js";
import { asText, type Option } from "../../core/options/option.js";
import { deeper } from "../../core/values/nesting.js";
import { keyTextOf } from "../../core/values/stringify.js";
import { loadTarget, modulesOf, parseTarget, type Target } from "../user-code/call-target.js";

export type Comparator<T = unknown> = (a: T, b: T) => number;

/** A built-in ordering's name, `MODULE#NAME`, or a comparator. */
export type GivenOrdering<T> = "lexical" | "numeric" | "natural" | "length" | "locale" | (string & {}) | Comparator<T>;

/** Most orderings turn values into keys. The others compare values. */
export type Ordering = { readonly key: KeyOrdering } | { readonly compare: Comparator };

const KEYS: Readonly<Record<string, KeyOrdering>> = {
  lexical: "lexical",
  numeric: "numeric",
  natural: { keyOf: (value) => keyText(value).replace(/\d+/g, digitsKey) },
  length: {
    keyOf: (value) => String(Array.isArray(value) ? value.length : codePoints(keyText(value))).padStart(10, "0"),
    takesLists: true,
  },
};

export const ORDERING_NAMES = [...Object.keys(KEYS), "locale"];

/** An ordering as an option gives it. By default, numbers sort by value and text by code point. */
export type ChosenOrdering = string | Target | undefined;

export const orderingOption: Option<GivenOrdering<never>, ChosenOrdering> = {
  summary: `${ORDERING_NAMES.join(", ")}, or a comparator as MODULE#NAME (default: numbers by value, text lexical)`,
  placeholder: "NAME",
  role: "module",
  schema: { anyOf: [{ enum: ORDERING_NAMES }, { type: "string", pattern: "#" }] },
  parse(given): string | Target {
    if (typeof given === "function" || asText(given).includes("#")) return parseTarget(given);
    if (ORDERING_NAMES.includes(asText(given))) return asText(given);
    throw new Error(`cannot be ${asText(given)}\n${suggest(asText(given), ORDERING_NAMES)}`);
  },
};

export function modulesOfOrdering(chosen: ChosenOrdering): string[] {
  return chosen === undefined || typeof chosen === "string" ? [] : modulesOf(chosen);
}

export async function loadOrdering(chosen: ChosenOrdering): Promise<Ordering> {
  if (chosen === "locale") {
    const { compare } = new Intl.Collator();
    return { compare: byElement((a, b) => compare(keyText(a), keyText(b))) };
  }
  if (chosen === undefined) return { key: "by-type" };
  if (typeof chosen === "string") return { key: KEYS[chosen] };
  const user = await loadTarget(chosen);
  return {
    compare(a, b): number {
      const order = user(a, b);
      if (typeof order === "bigint" || (typeof order === "number" && !Number.isNaN(order))) return Number(order);
      throw new TypeError(`the comparator must give a number, not ${String(order)}`);
    },
  };
}

/** Extends a comparator to lists, which it compares element by element. */
function byElement(compare: Comparator): Comparator {
  const compareAt = (a: unknown, b: unknown, depth: number): number => {
    if (!Array.isArray(a) || !Array.isArray(b)) return compare(a, b);
    for (let at = 0; at < a.length && at < b.length; at++) {
      const order = compareAt(a[at], b[at], deeper(depth));
      if (order !== 0) return order;
    }
    return a.length - b.length;
  };
  return (a, b) => compareAt(a, b, 0);
}

/** A missing or null value is the empty key, which comes first. */
function keyText(value: unknown): string {
  return value === undefined || value === null ? "" : keyTextOf(value);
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
