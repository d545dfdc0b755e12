import { library } from "../../core/library.js";

/** What could move the cursor, reorder a line or fail to encode. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Cs}\u2028\u2029]/gu;
const SHORT_ESCAPES: Readonly<Record<string, string>> = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };
const PLAIN_ASCII = /^[ -~]*$/;
/** ASCII and the Latin letters, without the soft hyphen: each takes one column. */
const NARROW = /^[ -~\xa0-\xac\xae-\u024f]*$/;
/** Text longer than this is wider than any column, and splitting it into graphemes would be very slow. */
const MAX_MEASURED = 2048;

export const ELLIPSIS = "…";

let stringWidth: ((text: string) => number) | undefined;
let segmenter: Intl.Segmenter | undefined;

/** Shows control characters and bidirectional controls as escapes, such as `\n`, `\x1b` and `\u202e`. */
export function visible(text: string): string {
  if (PLAIN_ASCII.test(text)) return text;
  return text.replace(UNSAFE, (character) => {
    const code = character.charCodeAt(0).toString(16);
    return (
      SHORT_ESCAPES[character] ?? (code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code.padStart(4, "0")}`)
    );
  });
}

/** How many columns of a terminal some visible text takes. */
export function widthOf(text: string): number {
  if (text.length > MAX_MEASURED || NARROW.test(text)) return text.length;
  stringWidth ??= library<typeof import("string-width")>("string-width").default;
  return stringWidth(text);
}

/** The start of some text and an ellipsis, in at most this width. It never cuts within a grapheme. */
export function shortened(text: string, width: number): string {
  const start = text.slice(0, MAX_MEASURED);
  if (NARROW.test(start)) return start.slice(0, width - 1) + ELLIPSIS;
  segmenter ??= new Intl.Segmenter();
  let kept = "";
  let room = width - 1;
  for (const { segment } of segmenter.segment(start)) {
    room -= widthOf(segment);
    if (room < 0 || kept.length + segment.length === MAX_MEASURED) break;
    kept += segment;
  }
  return kept + ELLIPSIS;
}
