import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, END, FLAGS, NON_ASCII, RESULT_OUT, START } from "../../kernels/layout.js";
import { Scratch } from "../../kernels/scratch.js";
import { DECODE_AHEAD, SpanBlock, type Spans } from "./span-block.js";

/** Where text is laid out for decoding. It is in use only within one call, so a thread needs only one. */
let spread: Scratch | undefined;

/** Lines, or other text records, as bytes. */
export class TextBlock extends SpanBlock<string> {
  readonly format = "lines";
  readonly stride = BASIC_ROW;
  /** Whether exactly one LF follows each record, so that neighbours can be written as they lie. Set with the table. */
  terminated = false;
  /** Strings already built. They cannot be changed, so every stage may have the same ones. */
  private strings: (string | undefined)[] | undefined;

  constructor(
    spans: Spans,
    readonly streams = false,
  ) {
    super(spans);
  }

  record(row: number): string {
    return this.text(row);
  }

  reader(): (row: number) => string {
    this.strings ??= new Array(this.spans.count);
    const { strings } = this;
    return (row) => strings[row] ?? this.decodeFrom(row, strings);
  }

  /**
   * Builds the strings of as many rows as one decoding serves. Each is cut from it at a multiple of eight, because V8's
   * own string functions work a word at a time only on aligned text.
   */
  private decodeFrom(first: number, strings: (string | undefined)[]): string {
    let at = this.rowIndex(first);
    spread ??= new Scratch();
    const out = spread.reserve(DECODE_AHEAD);
    const count = kernels().spreadLines(at << 2, this.spans.count - first, out, DECODE_AHEAD);
    const { words, bytes } = heap;
    const decoded = bytes.latin1Slice(out, words[RESULT_OUT]);
    for (let row = first, from = 0; row < first + count; row++, at += BASIC_ROW) {
      const length = words[at + END] - words[at + START];
      if (words[at + FLAGS] & NON_ASCII) strings[row] = bytes.utf8Slice(words[at + START], words[at + END]);
      else strings[row] = decoded.substring(from, from + length);
      from += (length + 7) & ~7;
    }
    strings[first] ??= this.text(first);
    return strings[first];
  }
}
