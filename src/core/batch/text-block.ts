import type { Arena } from "../../kernels/arena.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, END, FLAGS, LINE, NON_ASCII, RESULT_OUT, START } from "../../kernels/layout.js";
import { Scratch } from "../../kernels/scratch.js";
import { DECODE_AHEAD } from "../columns/ascii-decoder.js";
import { Column } from "../columns/column.js";
import type { Literal } from "../columns/search.js";
import { cellsWith } from "../columns/search.js";
import { gather } from "../columns/text.js";
import type { FieldPath } from "../values/fields.js";
import type { Extent } from "./span-block.js";
import { SpanBlock } from "./span-block.js";

/** Where text is laid out for decoding. It is in use only within one call, so a thread needs only one. */
let spread: Scratch | undefined;

/** Lines, or other text records, as bytes. */
export class TextBlock extends SpanBlock<string> {
  readonly kind = "text";
  readonly stride = BASIC_ROW;
  /** Strings already built. They cannot be changed, so every stage may have the same ones. */
  private strings: (string | undefined)[] | undefined;
  /** The rows of the last search, which the block's later batches need too. */
  private found: { readonly literal: Literal; readonly table: Int32Array } | undefined;

  /** `streams` is for text that was made from a sequence in pieces. An overlong line must be joined. */
  constructor(extent: Extent, streams = false) {
    super(extent, { format: "lines", streams });
  }

  get streamedField(): FieldPath | undefined {
    return this.layout.streams ? [] : undefined;
  }

  movedTo(extent: Extent): TextBlock {
    return new TextBlock(extent, this.layout.streams);
  }

  spans(paths: readonly FieldPath[], rows: Int32Array, arena: Arena): Column[] {
    return paths.map((path) => (path.length === 0 ? gather(this, rows, arena) : Column.missing(rows.length, arena)));
  }

  sourceText(syntax: string, rows: Int32Array, arena: Arena): Column | undefined {
    return syntax === "lines" ? gather(this, rows, arena) : undefined;
  }

  mayContain(literal: Literal, rows: Int32Array, arena: Arena): Uint8Array {
    return cellsWith(gather(this, rows, arena), [literal]);
  }

  linesWith(literal: Literal, rows: Int32Array, arena: Arena): TextBlock | undefined {
    const { table: index, start, end, count } = this.extent;
    const [first, last] = [rows[0], rows[rows.length - 1]];
    // Only the line reader's blocks have a table that is built on demand.
    if (typeof index === "number" || last - first + 1 !== rows.length) return undefined;
    if (this.found?.literal !== literal) {
      const [text, textEnd] = arena.text(literal.text);
      const table = arena.allocate(count * BASIC_ROW * 4);
      const found = kernels().findLinesWith(start, end, text, textEnd - text, Number(literal.ignoresCase ?? 0), table);
      this.found = { literal, table: heap.words.slice(table >> 2, (table >> 2) + found * BASIC_ROW) };
    }
    const { table } = this.found;
    let [from, to] = [0, table.length];
    while (from < to && table[from + LINE] < first) from += BASIC_ROW;
    while (to > from && table[to - BASIC_ROW + LINE] > last) to -= BASIC_ROW;
    const chosen = arena.words(table.subarray(from, to));
    const { extent, isUtf8: checked } = this;
    return new TextBlock({
      table: chosen,
      count: (to - from) / BASIC_ROW,
      start,
      end,
      from: extent.from,
      checked,
      skipsLines: true,
    });
  }

  record(row: number): string {
    return this.text(row);
  }

  reader(rows: Int32Array): (index: number) => string {
    this.strings ??= new Array(this.extent.count);
    const { strings } = this;
    return (index) => strings[rows[index]] ?? this.decodeFrom(rows[index], strings);
  }

  /**
   * Builds the strings of many rows from one decoded string. Each starts at a multiple of eight in it, because V8's
   * own string functions work a word at a time only on aligned text.
   */
  private decodeFrom(first: number, strings: (string | undefined)[]): string {
    let at = this.rowIndex(first);
    spread ??= new Scratch();
    const out = spread.reserve(DECODE_AHEAD);
    const count = kernels().spreadLines(at << 2, this.extent.count - first, out, DECODE_AHEAD);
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
