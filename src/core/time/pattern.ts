/** A directive of a pattern, such as `%-d`, or the text between two. */
export type PatternPart = { readonly letter: string; readonly flag: string } | string;

/** The directives that stand for several others. `%c`, `%x` and `%X` are ISO 8601, whatever the locale. */
const SHORT_FORMS: Readonly<Record<string, string>> = {
  F: "%Y-%m-%d",
  x: "%Y-%m-%d",
  T: "%H:%M:%S",
  X: "%H:%M:%S",
  c: "%Y-%m-%d %H:%M:%S",
  R: "%H:%M",
  D: "%m/%d/%y",
  h: "%b",
};

/** Splits a pattern of strptime or strftime. It throws for a directive that is not among `letters`. */
export function partsOf(pattern: string, letters: readonly string[]): PatternPart[] {
  return Array.from(pattern.matchAll(/%([-:]?)(.?)|[^%]+/gsu)).flatMap(([text, flag, letter]): PatternPart[] => {
    if (letter === undefined) return [text];
    if (letter === "%") return [letter];
    if (Object.hasOwn(SHORT_FORMS, letter)) return partsOf(SHORT_FORMS[letter], letters);
    if (letters.includes(letter)) return [{ letter, flag }];
    const known = letters.map((one) => `%${one}`).join(" ");
    throw new Error(`has the pattern ${pattern}, in which ${text} means nothing\nThe directives are ${known}.`);
  });
}
