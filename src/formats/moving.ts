import type { SpanBlock, SpanFormat, Spans } from "../core/batch/span-block.js";
import { TextBlock } from "../core/batch/text-block.js";
import { FLAGS, LINE } from "../kernels/layout.js";
import { JsonBlock } from "./json/block.js";
import { SequenceBlock } from "./sequence/block.js";

/** Copies a row for a record whose bytes have moved by `distance`. */
export function moveRow(
  source: Int32Array,
  from: number,
  target: Int32Array,
  to: number,
  stride: number,
  distance: number,
): void {
  for (let word = 0; word < stride; word++) {
    target[to + word] = source[from + word] + (word === FLAGS || word === LINE ? 0 : distance);
  }
}

/** A block for records that have been moved. */
export function spanBlock(format: SpanFormat, streams: boolean, spans: Spans): SpanBlock<unknown> {
  if (format === "lines") return new TextBlock(spans, streams);
  return format === "json" ? new JsonBlock(spans) : new SequenceBlock(spans, format);
}
