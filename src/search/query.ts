import { UsageError } from "../core/errors/errors.js";
import { printable } from "../core/values/escapes.js";
import type { Tokenizer } from "./tokenizer.js";

/** Terms at given distances from the first. A word is a phrase of one term. */
export interface Phrase {
  readonly terms: readonly { readonly term: string; readonly offset: number }[];
  /** Whether the last term is a prefix. */
  readonly isPrefix: boolean;
  /** Whether it is inside a NOT, and so neither scores nor is highlighted. */
  readonly isNegated: boolean;
}

/** Says whether a document matches, given how often each phrase is in it. */
export type Condition = (counts: ArrayLike<number>) => boolean;

export interface Query {
  readonly phrases: readonly Phrase[];
  readonly matches: Condition;
}

const TOKEN = /"[^"]*"?\*?|[()]|[^\s"()]+/g;
/** The same, except that U+FEFF, which `\s` matches, does not end a word. */
const TOKEN_WITH_FORMAT_CHARACTERS = /"[^"]*"?\*?|[()]|[^\s"()](?:[^\s"()]|\ufeff)*/g;
/** A phrase in plain quotes, or one that starts a word in the quotes that editors and phones put in their place. */
const QUOTED = /"[^"]*"?|(?<![\p{L}\p{N}])[“”„«»＂]([^"“”„«»＂]*)[“”«»＂]/gu;
const MAX_DEPTH = 100;

/** Replaces each pair of typographic quotes. One by itself stays punctuation. */
export function withPlainQuotes(text: string): string {
  return text.replace(QUOTED, (plain, words) => (words === undefined ? plain : `"${words}"`));
}

/** Parses a query. Adjacent words are joined by AND; NOT binds tightest, and OR loosest. */
export function parseQuery(text: string, tokenizer: Tokenizer): Query {
  const tokens = [
    ...withPlainQuotes(text).matchAll(tokenizer.settings.ignoreFormatCharacters ? TOKEN_WITH_FORMAT_CHARACTERS : TOKEN),
  ];
  const phrases: Phrase[] = [];
  let next = 0;
  const peek = (): string | undefined => tokens[next]?.[0];
  const refuse = (reason: string, at = next): never => {
    const start = text.slice(0, tokens[at]?.index ?? text.length);
    const before = [...start].length;
    const shown = (part: string): string => printable(part.replace(/\s/g, " "));
    const hint = `  ${shown(text)}\n  ${" ".repeat([...shown(start)].length)}^`;
    throw new UsageError("BAD_QUERY", `the query ${reason}`, { column: before + 1, hint });
  };

  // Each returns `undefined` for a part that has only stop words or punctuation, and that part is ignored.
  function anyOf(depth: number, isNegated: boolean): Condition | undefined {
    const parts = [allOf(depth, isNegated)];
    for (; peek() === "OR"; parts.push(allOf(depth, isNegated))) next++;
    const present = parts.filter((part) => part !== undefined);
    return present.length > 1 ? (counts) => present.some((part) => part(counts)) : present[0];
  }

  function allOf(depth: number, isNegated: boolean): Condition | undefined {
    const parts = [single(depth, isNegated)];
    for (; peek() !== undefined && peek() !== "OR" && peek() !== ")"; parts.push(single(depth, isNegated)))
      if (peek() === "AND") next++;
    const present = parts.filter((part) => part !== undefined);
    return present.length > 1 ? (counts) => present.every((part) => part(counts)) : present[0];
  }

  function single(depth: number, isNegated: boolean): Condition | undefined {
    const token = peek();
    if (depth > MAX_DEPTH) refuse(`is nested deeper than ${MAX_DEPTH} levels`);
    if (token === undefined || ["OR", "AND", ")"].includes(token))
      return refuse(`needs a word ${token ? `before ${token}` : "here"}`);
    const start = next++;
    if (token === "NOT") {
      const inner = single(depth + 1, !isNegated);
      return inner && ((counts) => !inner(counts));
    }
    if (token !== "(") return phrase(token, start, isNegated);
    const inner = anyOf(depth + 1, isNegated);
    if (peek() !== ")") refuse("has a ( that is never closed", start);
    next++;
    return inner;
  }

  function phrase(token: string, at: number, isNegated: boolean): Condition | undefined {
    if (token[0] === '"' && token.lastIndexOf('"') === 0) refuse("has a quote that is never closed", at);
    const isPrefix = token.endsWith("*");
    const all = tokenizer.allTerms(token);
    if (token[0] !== '"' && (token.slice(0, -1).includes("*") || (isPrefix && all.length === 0)))
      refuse("may have * only at the end of a word", at);
    const kept = all
      .map((term, offset) => ({ term, offset }))
      .filter(({ term, offset }) => !tokenizer.isStopWord(term) || (isPrefix && offset === all.length - 1));
    if (kept.length === 0) return undefined;
    const index =
      phrases.push({
        terms: kept.map(({ term, offset }) => ({ term, offset: offset - kept[0].offset })),
        isPrefix,
        isNegated,
      }) - 1;
    return (counts) => counts[index] > 0;
  }

  const matches = anyOf(0, false) ?? ((): boolean => false);
  if (peek() !== undefined) refuse("has a ) that closes nothing");
  return { phrases, matches };
}
