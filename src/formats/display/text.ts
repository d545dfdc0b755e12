import { library } from "../../core/library.js";
import { printable } from "../../core/values/escapes.js";
import { DEL, SPACE } from "../../kernels/ascii.js";

const PLAIN_ASCII = /^[ -~]*$/;
/** Text longer than this is wider than any column, and splitting it into graphemes would be very slow. */
const MAX_MEASURED = 2048;

export const ELLIPSIS = "…";

/** Marks in `unitWidths`: a code unit has not been measured yet, or it can form one grapheme with its neighbours. */
const UNKNOWN = -1;
const JOINING = -2;

/** The width of each UTF-16 code unit that has occurred. */
let unitWidths: Int8Array | undefined;
let stringWidth: ((text: string) => number) | undefined;
let segmenter: Intl.Segmenter | undefined;

/** Shows control characters and bidirectional controls as escapes, such as `\n`, `\x1b` and `\u202e`. */
export function visible(text: string): string {
  return PLAIN_ASCII.test(text) ? text : printable(text, "cell");
}

/** How many columns of a terminal some visible text takes. */
export function widthOf(text: string): number {
  if (text.length > MAX_MEASURED) return text.length;
  // The library takes over a microsecond for each grapheme, so it is asked about each character only once.
  unitWidths ??= new Int8Array(2 ** 16).fill(UNKNOWN).fill(1, SPACE, DEL);
  let width = 0;
  for (let at = 0; at < text.length; at++) {
    const unit = text.charCodeAt(at);
    if (unitWidths[unit] === UNKNOWN) unitWidths[unit] = standsAlone(text[at]) ? measured(text[at]) : JOINING;
    if (unitWidths[unit] === JOINING) return measured(text);
    width += unitWidths[unit];
  }
  return width;
}

function measured(text: string): number {
  stringWidth ??= library<typeof import("string-width")>("string-width").default;
  return stringWidth(text);
}

/** Whether a code unit is always a grapheme by itself, unless the one next to it is not. */
function standsAlone(unit: string): boolean {
  return unit.isWellFormed() && [...graphemesOf(`a${unit}${unit}a`)].length === 4;
}

function graphemesOf(text: string): Intl.Segments {
  segmenter ??= new Intl.Segmenter();
  return segmenter.segment(text);
}

/** The start of some text and an ellipsis, in at most this width. It never cuts within a grapheme. */
export function shortened(text: string, width: number): string {
  const start = text.slice(0, MAX_MEASURED);
  if (PLAIN_ASCII.test(start)) return start.slice(0, width - 1) + ELLIPSIS;
  let kept = "";
  let room = width - 1;
  for (const { segment } of graphemesOf(start)) {
    room -= widthOf(segment);
    if (room < 0 || kept.length + segment.length === MAX_MEASURED) break;
    kept += segment;
  }
  return kept + ELLIPSIS;
}
