import { type Batch, eachBatch, type Results } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { DataError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import { splitAtFaults } from "../../core/runtime/input-guard.js";
import { heap, kernels } from "../../kernels/instance.js";
import type { Scratch } from "../../kernels/scratch.js";

/** Strings are joined up to this length: V8 gives longer ones pages of their own, which is far slower. */
const JOIN_LENGTH = 48 * KIB;

/** V8 answers this at once, without a search, for a string that it stores one byte a character. */
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

/** Turns text records into UTF-8 bytes, with an LF after each. The bytes are valid until the next call. */
export class TextWriter {
  private readonly latin1: Scratch;
  private readonly out: Scratch;

  constructor(scratch: () => Scratch) {
    this.latin1 = scratch();
    this.out = scratch();
  }

  /** Writes strings, and passes bad records on in input order. */
  strings(results: Results<string>): Results<Buffer> {
    return eachBatch(results, (batch) => this.batchOfStrings(batch));
  }

  private *batchOfStrings(batch: Batch<string>): Results<Buffer> {
    const size = this.encode(batch.values());
    if (size >= 0) return yield new Bytes(heap.bytes.subarray(this.out.address, this.out.address + size));
    yield* this.strings(
      splitAtFaults(batch, (row) => (batch.block.record(row).isWellFormed() ? undefined : halfCharacter())),
    );
  }

  /** Returns the number of bytes, or -1 if a string has no UTF-8 form. */
  private encode(lines: readonly string[]): number {
    let size = 0;
    for (let from = 0; from < lines.length; ) {
      let to = from;
      for (let length = 0; to < lines.length && length < JOIN_LENGTH; to++) length += lines[to].length + 1;
      const group = lines.slice(from, to);
      group.push("");
      const text = group.join("\n");
      if (BEYOND_LATIN1.test(text)) {
        if (!text.isWellFormed()) return -1;
        const at = this.out.reserve(size + text.length * 3, size) + size;
        size += heap.bytes.write(text, at, text.length * 3);
      } else {
        // Writing Latin-1 is a plain copy, and the kernel widens it faster than V8 encodes.
        const narrow = this.latin1.reserve(text.length);
        const at = this.out.reserve(size + text.length * 2, size) + size;
        heap.bytes.write(text, narrow, text.length, "latin1");
        size += kernels().latin1ToUtf8(narrow, narrow + text.length, at) - at;
      }
      from = to;
    }
    return size;
  }
}

export function halfCharacter(): DataError {
  return new DataError("BAD_TEXT", "the text holds half of a surrogate pair, which UTF-8 cannot carry", {
    hint: "Split strings between characters, as [...r].slice(0, 10).join('') does, or use toWellFormed().",
  });
}
