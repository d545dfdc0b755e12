import { printable } from "../../core/values/escapes.js";
import type { Query } from "../../search/query.js";
import type { Hit } from "../../search/search-index.js";
import type { Tokenizer } from "../../search/tokenizer.js";

export interface HitStyle {
  readonly json: boolean;
  readonly isTerminal: boolean;
  /** Given only if matches are to be highlighted. */
  readonly highlight?: { readonly query: Query; readonly tokenizer: Tokenizer };
}

/** A hit as one line. On a terminal, control characters in the text and the file's name are escaped. */
export function hitText(hit: Hit, { json, isTerminal, highlight }: HitStyle): string {
  if (json) return printable(JSON.stringify(hit), "json", isTerminal);
  const safe = (text: string): string => (isTerminal ? printable(text) : text).replaceAll("\n", "\\n");
  const paint = (code: string, text: string): string => (highlight ? `\x1b[${code}m${safe(text)}\x1b[0m` : safe(text));
  const { file, line, record, text } = hit;
  if (text === undefined) return paint("35", file);
  let shown = "";
  let from = 0;
  for (const { start, end } of highlight ? matchesIn(text, highlight.query, highlight.tokenizer) : []) {
    if (start < from) continue;
    shown += safe(text.slice(from, start)) + paint("1;31", text.slice(start, end));
    from = end;
  }
  return `${paint("35", file)}:${paint("32", String(line ?? record ?? ""))}:${shown}${safe(text.slice(from))}`;
}

function matchesIn(text: string, { phrases }: Query, tokenizer: Tokenizer): { start: number; end: number }[] {
  const spans = [...tokenizer.spans(text)];
  return spans.flatMap(({ start }, at) =>
    phrases.flatMap(({ terms, isPrefix, isNegated }) => {
      const isThere = terms.every(({ term, offset }, index) => {
        const found = spans[at + offset]?.term ?? "";
        return isPrefix && index === terms.length - 1 ? found.startsWith(term) : found === term;
      });
      return isThere && !isNegated ? [{ start, end: spans[at + terms[terms.length - 1].offset].end }] : [];
    }),
  );
}
