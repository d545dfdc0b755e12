const CR = 0x0d;
const LF = 0x0a;

/** No character below the combining accents joins another such, except that CR joins LF. */
const FIRST_COMBINING = 0x300;
/** Each step of `Intl.Segmenter` costs as much as its whole text is long, so it is given only this much at a time. */
const WINDOW = 96;

let segmenter: Intl.Segmenter | undefined;

/** Counts a text's graphemes in linear time. `last` is where the last one begins, which further text might extend. */
export function countGraphemes(text: string): { count: number; last: number } {
  let count = 0;
  let last = 0;
  // `at` is always a boundary. Whether a later place is one depends on nothing before that, and on one character after it.
  for (let at = 0; at < text.length; ) {
    const code = text.charCodeAt(at);
    const next = at + 1 < text.length ? text.charCodeAt(at + 1) : 0;
    if (code < FIRST_COMBINING && next < FIRST_COMBINING) {
      count++;
      last = at;
      at += code === CR && next === LF ? 2 : 1;
      continue;
    }
    const start = at;
    for (const { index, segment } of segments(text, start, WINDOW)) {
      // The window may have truncated its last grapheme, so the next window begins with that.
      const mayContinue = index + segment.length >= WINDOW;
      if (mayContinue && index > 0) break;
      count++;
      last = at;
      at += mayContinue ? longGrapheme(text, at) : segment.length;
    }
  }
  return { count, last };
}

/** The length of a grapheme that fills a window. */
function longGrapheme(text: string, at: number): number {
  for (let size = WINDOW * 2; ; size *= 2) {
    const [{ segment }] = segments(text, at, size);
    if (segment.length < size) return segment.length;
  }
}

/** The graphemes of a window, which is widened so as not to split a surrogate pair. */
function segments(text: string, at: number, size: number): Intl.Segments {
  segmenter ??= new Intl.Segmenter("en");
  const splitsPair = (text.codePointAt(at + size - 1) ?? 0) > 0xffff;
  return segmenter.segment(text.slice(at, at + size + (splitsPair ? 1 : 0)));
}
