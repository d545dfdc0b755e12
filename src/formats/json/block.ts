import { SpanBlock, type Spans } from "../../core/batch/span-block.js";
import type { FieldPath } from "../../core/values/fields.js";
import { parseExactly } from "../../core/values/parse-json.js";
import { DOT, LOWER_N, MINUS, QUOTE, ZERO } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { BASIC_ROW, END, ESCAPED, FLAGS, IRREGULAR, LONG_INTEGER, NON_ASCII, START } from "../../kernels/layout.js";
import type { Projection } from "./projection.js";

/** A decimal this short has at most 15 digits, so it and its power of ten are exact and one division rounds rightly. */
const SHORT_NUMBER = 15;

/** JSON values that have been validated but not built. */
export class JsonBlock extends SpanBlock<unknown> {
  readonly format = "json";
  readonly streams = false;
  readonly stride: number;

  constructor(
    spans: Spans,
    private readonly projection?: Projection,
  ) {
    super(spans);
    this.stride = projection?.stride ?? BASIC_ROW;
  }

  record(row: number): unknown {
    const text = this.text(row);
    return this.word(row, FLAGS) & LONG_INTEGER ? parseExactly(text) : JSON.parse(text);
  }

  reader(fields?: readonly FieldPath[]): (row: number) => unknown {
    const first = this.rowIndex(0);
    const { stride } = this;
    const { words } = heap;
    const build = fields && this.projection?.builder(fields);
    if (!build) return (row) => this.valueAt(first + row * stride);
    return (row) => {
      const at = first + row * stride;
      return words[at + FLAGS] & IRREGULAR ? this.valueAt(at) : build(this, words, at);
    };
  }

  /** Builds the value of the row or slot that begins at this index in `heap.words`. */
  valueAt(at: number): unknown {
    const { words, bytes } = heap;
    const start = words[at + START];
    const end = words[at + END];
    const flags = words[at + FLAGS];
    const first = bytes[start];
    if (first === QUOTE) {
      if (flags === 0) return this.ascii(start + 1, end - 1);
      if (!(flags & ESCAPED)) return bytes.utf8Slice(start + 1, end - 1);
    } else if (first <= ZERO + 9 && end - start <= SHORT_NUMBER) {
      const number = shortNumber(bytes, start, end);
      if (number !== undefined) return number;
    } else if (first === LOWER_N) {
      return null;
    }
    const text = flags & NON_ASCII ? bytes.utf8Slice(start, end) : this.ascii(start, end);
    return flags & LONG_INTEGER ? parseExactly(text) : JSON.parse(text);
  }
}

/** The value of a valid number, unless it has an exponent. */
function shortNumber(bytes: Uint8Array, start: number, end: number): number | undefined {
  const negative = bytes[start] === MINUS;
  let digits = 0;
  let divisor = 0;
  for (let at = negative ? start + 1 : start; at < end; at++) {
    const byte = bytes[at];
    if (byte === DOT) {
      divisor = 1;
    } else {
      if (byte > ZERO + 9) return undefined;
      digits = digits * 10 + (byte - ZERO);
      divisor *= 10;
    }
  }
  const size = divisor === 0 ? digits : digits / divisor;
  return negative ? -size : size;
}
