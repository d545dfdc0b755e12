import { heap } from "../../kernels/instance.js";
import { BASIC_ROW, END, FLAGS, NON_ASCII, START } from "../../kernels/layout.js";
import { SpanBlock, type Spans } from "./spans.js";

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
    const first = this.rowIndex(0);
    const { words, bytes } = heap;
    return (row) => {
      let text = strings[row];
      if (text === undefined) {
        const at = first + row * BASIC_ROW;
        const start = words[at + START];
        const end = words[at + END];
        text = words[at + FLAGS] & NON_ASCII ? bytes.utf8Slice(start, end) : this.ascii(start, end);
        strings[row] = text;
      }
      return text;
    };
  }
}
