import { Batch } from "../../core/batch/batch.js";
import { allRows, type Lineage, MAX_BATCH_ROWS } from "../../core/batch/block.js";
import { asBuffer } from "../../core/batch/bytes.js";
import { SpanBlock, type SpanFormat } from "../../core/batch/span-block.js";
import { ValueBlock } from "../../core/batch/value-block.js";
import { KIB } from "../../core/options/sizes.js";
import { ValueCodec } from "../../core/values/value-codec.js";
import { moveRow, spanBlock } from "../../formats/moving.js";
import { heap, kernels } from "../../kernels/instance.js";
import { BASIC_ROW, END, ENTRY_HEAD, ENTRY_KEY_LENGTH, FLAGS, SEQUENCE_ROW, START } from "../../kernels/layout.js";
import { copyBytes, type Scratch } from "../../kernels/scratch.js";

// An entry is a record of any kind as one run of bytes: a head of words, the key, the record, and the text it came with.
const SIZE = 0;
const BODY_LENGTH = 2;
const ORIGIN = 3;
const LINE_LOW = 4;
const RECORD_LOW = 5;
/** From the lowest byte up: the row's flags, and the bits of the line and of the record's number above the 32nd. */
const SMALL_THINGS = 6;
/** A body length that says that the key is the record. */
const SAME_AS_KEY = -1;
const WORD = 2 ** 32;
const BATCH_BYTES = 256 * KIB;

/** What records have in common, if they can go in one batch; and the file that they are from. */
interface Origin {
  readonly spans?: SpanFormat;
  readonly format?: string;
  readonly dialect?: unknown;
  readonly file?: string;
}

export function entrySize(entry: number): number {
  return aligned(heap.words[(entry >> 2) + SIZE]);
}

/** Turns records into entries and back. */
export class Entries {
  readonly codec = new ValueCodec();
  private readonly origins: Origin[] = [];

  constructor(private readonly keepsOriginals: () => boolean) {}

  /** Gives a function that writes a row as an entry, in room that it asks for. With no key, the record's text is the key. */
  writer(batch: Batch<unknown>, room: (size: number) => number): (row: number, key?: string) => void {
    const { block } = batch;
    const spans = block instanceof SpanBlock ? block : undefined;
    const source = block instanceof ValueBlock ? block.source : undefined;
    const marks = spans?.stride === SEQUENCE_ROW && spans.format !== "json" ? SEQUENCE_ROW * 4 : 0;
    const withOriginals = this.keepsOriginals() && !source && (!spans || "place" in spans.spans.from);
    const { copy } = kernels();
    return (row, key) => {
      const { file, line = 0, record = 0 } = block.place(row);
      const at = spans ? spans.rowIndex(row) : 0;
      const start = heap.words[at + START];
      const text = spans ? "" : this.codec.encode(block.record(row));
      const length = spans ? heap.words[at + END] - start : Buffer.byteLength(text);
      const keyLength = key === undefined ? length : Buffer.byteLength(key);
      const given = source ? source.texts[row] : withOriginals ? block.original(row) : undefined;
      const original = given === undefined ? undefined : asBuffer(given);
      const bodyAt = ENTRY_HEAD + (key === undefined ? 0 : aligned(keyLength));
      const size = bodyAt + marks + length + (original?.length ?? 0);
      const entry = room(aligned(size));
      const { words, bytes } = heap;
      const head = entry >> 2;
      words[head + SIZE] = size;
      words[head + ENTRY_KEY_LENGTH] = keyLength;
      words[head + BODY_LENGTH] = key === undefined ? SAME_AS_KEY : marks + length;
      words[head + ORIGIN] = this.originOf(spans?.format, source?.format, source?.dialect, file);
      words[head + LINE_LOW] = line;
      words[head + RECORD_LOW] = record;
      words[head + SMALL_THINGS] = (spans ? words[at + FLAGS] : 0) | ((line / WORD) << 8) | ((record / WORD) << 16);
      if (key !== undefined) bytes.write(key, entry + ENTRY_HEAD, keyLength);
      if (marks) moveRow(words, at, words, (entry + bodyAt) >> 2, SEQUENCE_ROW, marks - start);
      if (spans) copy(entry + bodyAt + marks, start, length);
      else bytes.write(text, entry + bodyAt, length);
      if (original) copyBytes(original, bytes, entry + bodyAt + marks + length);
    };
  }

  keyOf(entry: number): string {
    return heap.bytes.utf8Slice(entry + ENTRY_HEAD, entry + ENTRY_HEAD + heap.words[(entry >> 2) + ENTRY_KEY_LENGTH]);
  }

  /** Makes batches of entries. `next` gives the address of each in turn, valid until it is called again, and then 0. */
  *batches(next: () => number, out: Scratch, table: Scratch): Generator<Batch<unknown>> {
    const { copy } = kernels();
    for (let entry = next(); entry !== 0; ) {
      const origin = this.originAt(entry);
      const start = out.reserve(BATCH_BYTES + entrySize(entry));
      const limit = start + BATCH_BYTES + entrySize(entry);
      const copies: number[] = [];
      let end = start;
      for (; entry !== 0 && copies.length < MAX_BATCH_ROWS && end + entrySize(entry) <= limit; entry = next()) {
        const other = this.originAt(entry);
        if (
          other !== origin &&
          (other.spans !== origin.spans || other.dialect !== origin.dialect || other.format !== origin.format)
        )
          break;
        copy(end, entry, entrySize(entry));
        copies.push(end);
        end += entrySize(entry);
      }
      yield origin.spans ? this.spanBatch(origin.spans, copies, table, end) : this.valueBatch(origin, copies);
    }
  }

  private spanBatch(format: SpanFormat, entries: readonly number[], scratch: Scratch, end: number): Batch<unknown> {
    const stride = format === "fasta" || format === "fastq" ? SEQUENCE_ROW : BASIC_ROW;
    const table = scratch.reserve(entries.length * stride * 4);
    const { words } = heap;
    for (let index = 0, row = table >> 2; index < entries.length; index++, row += stride) {
      const entry = entries[index];
      if (stride === SEQUENCE_ROW) {
        moveRow(words, bodyStart(entry) >> 2, words, row, stride, bodyStart(entry));
        continue;
      }
      words[row + START] = bodyStart(entry);
      words[row + END] = bodyEnd(entry);
      words[row + FLAGS] = words[(entry >> 2) + SMALL_THINGS] & 0xff;
    }
    const spans = { table, count: entries.length, start: entries[0], end, from: this.lineage(entries), checked: true };
    return new Batch(spanBlock(format, false, spans), allRows(entries.length));
  }

  private valueBatch({ format, dialect }: Origin, entries: readonly number[]): Batch<unknown> {
    const values = entries.map((entry) => this.codec.decode(heap.bytes.utf8Slice(bodyStart(entry), bodyEnd(entry))));
    const source =
      format === undefined
        ? undefined
        : { format, dialect, texts: entries.map((entry) => originalOf(entry).toString()) };
    return new Batch(new ValueBlock(values, this.lineage(entries), source), allRows(entries.length));
  }

  private lineage(entries: readonly number[]): Lineage {
    const number = (entry: number, low: number, shift: number): number | undefined =>
      (heap.words[(entry >> 2) + low] >>> 0) + ((heap.words[(entry >> 2) + SMALL_THINGS] >> shift) & 0xff) * WORD ||
      undefined;
    return {
      place: (row) => ({
        file: this.originAt(entries[row]).file,
        line: number(entries[row], LINE_LOW, 8),
        record: number(entries[row], RECORD_LOW, 16),
      }),
      original: (row) => (originalOf(entries[row]).length > 0 ? originalOf(entries[row]) : undefined),
    };
  }

  private originAt(entry: number): Origin {
    return this.origins[heap.words[(entry >> 2) + ORIGIN]];
  }

  /** Files come one after another, so a match is among the last few if anywhere. */
  private originOf(
    spans: SpanFormat | undefined,
    format: string | undefined,
    dialect: unknown,
    file: string | undefined,
  ): number {
    const { origins } = this;
    for (let index = origins.length - 1; index >= Math.max(0, origins.length - 64); index--) {
      const known = origins[index];
      if (known.file === file && known.spans === spans && known.format === format && known.dialect === dialect)
        return index;
    }
    return origins.push({ spans, format, dialect, file }) - 1;
  }
}

function aligned(size: number): number {
  return (size + 3) & ~3;
}

function bodyStart(entry: number): number {
  const head = entry >> 2;
  return (
    entry +
    ENTRY_HEAD +
    (heap.words[head + BODY_LENGTH] === SAME_AS_KEY ? 0 : aligned(heap.words[head + ENTRY_KEY_LENGTH]))
  );
}

function bodyEnd(entry: number): number {
  const length = heap.words[(entry >> 2) + BODY_LENGTH];
  return bodyStart(entry) + (length === SAME_AS_KEY ? heap.words[(entry >> 2) + ENTRY_KEY_LENGTH] : length);
}

function originalOf(entry: number): Buffer {
  return heap.bytes.subarray(bodyEnd(entry), entry + heap.words[(entry >> 2) + SIZE]);
}
