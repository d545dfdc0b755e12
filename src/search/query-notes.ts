import { describeValue } from "../core/errors/errors.js";
import type { Notify } from "../core/notes/note.js";
import { withPlainQuotes } from "./query.js";

const PHRASE = /"[^"]*"/g;
/** A minus before a digit is a sign, and two begin an option's name. */
const EXCLUSION = /(?<![^\s(])[-!\u2013\u2212](?:\p{L}[^\s"()]*|(?=["(]))/u;
const ALTERNATIVE = /(?<![^\s)"])\|\|?(?![^\s("])/;
const SINGLE_QUOTED = /(?<![^\s(])['‘][^\s'‘’]+\s[^'‘’]*['’](?![^\s)])/;
/** Not a URL, a time or `a::b`. */
const FIELD = /(?<![^\s(])[\p{L}_@][\p{L}\p{N}_.-]*:(?![:/\\\s)]|$)[^\s"()]*/gu;

/** Tells of the syntax of other search engines, which is read here as words and punctuation. */
export function noteOtherSyntax(text: string, hasHits: (query: string) => boolean, note: Notify): void {
  const query = withPlainQuotes(text).replace(PHRASE, '""');
  const [exclusion] = EXCLUSION.exec(query) ?? [];
  if (exclusion) {
    const advice = `To exclude it, write NOT ${exclusion.slice(1)}`.trimEnd();
    note("SUSPECT_QUERY", `${exclusion[0]} excludes nothing, so what follows it is required. ${advice}.`);
  }
  if (ALTERNATIVE.test(query)) note("SUSPECT_QUERY", "| is ignored, so both sides are required. For either, write OR.");
  if (SINGLE_QUOTED.test(query)) note("SUSPECT_QUERY", "single quotes do not make a phrase. Use double quotes.");
  // Where the text does hold such a pair, the query may well be meant as it is read.
  const field = query.match(FIELD)?.find((word) => word.endsWith(":") || !hasHits(word));
  if (field) {
    note(
      "NO_FIELD_QUERIES",
      `there are no field queries, so ${describeValue(field)} is read as words. Search for the value alone, or index one field with --field.`,
    );
  }
}
