import { asBuffer } from "../core/batch/bytes.js";
import { MIB } from "../core/options/sizes.js";
import { writeAll } from "../io/descriptors.js";
import {
  crc32,
  DOCUMENTS_A_BLOCK,
  type Extent,
  SEGMENT_SIGNATURE,
  type SegmentEntry,
  TERMS_A_BLOCK,
} from "./format.js";
import { DIGEST, DOCUMENT, type Gathered, LENGTH, LINE, OFFSET, POSITIONS, RECORD } from "./gathering.js";
import type { Tokenizer } from "./tokenizer.js";
import { VarintWriter } from "./varint.js";

/** Writes a segment to an open file. `sourceOf` gives the number of a file among the index's sources. */
export function writeSegment(
  fd: number,
  gathered: Gathered,
  tokenizer: Tokenizer,
  sourceOf: (file: string | undefined) => number,
): Omit<SegmentEntry, "name"> {
  const out = new SegmentOutput(fd);
  out.add(Buffer.from(SEGMENT_SIGNATURE));
  const termIndex = writeTerms(gathered, tokenizer, out);
  const documentIndex = writeDocuments(gathered, out);
  out.flush();
  let document = 0;
  const runs = gathered.runs.map(({ file, storage, documents }) => {
    let positions = 0;
    for (const end = document + documents; document < end; document++)
      positions += gathered.documents[document * DOCUMENT + POSITIONS];
    return { source: sourceOf(file), storage, documents, positions };
  });
  return { size: out.size, crc: out.crc, runs, termIndex, documentIndex };
}

/** The postings of all terms in their order, then the dictionary in blocks, then the first term of each block. */
function writeTerms({ terms: text, numbers }: Gathered, tokenizer: Tokenizer, out: SegmentOutput): Extent {
  // As Latin-1, strings sort in the order of their UTF-8 bytes.
  const terms = asBuffer(text).toString("latin1").split(" ").slice(0, -1);
  const order = Array.from(terms.keys()).sort((a, b) => (terms[a] < terms[b] ? -1 : 1));
  const { postings, sizes, ends } = invert(numbers, order);
  const kept = tokenizer.hasStopWords
    ? order.filter((number) => !tokenizer.isStopWord(Buffer.from(terms[number], "latin1").toString()))
    : order;
  const block = new VarintWriter();
  const index = new VarintWriter();
  for (let first = 0; first < kept.length; first += TERMS_A_BLOCK) {
    block.add(out.size);
    let previous = "";
    for (const number of kept.slice(first, first + TERMS_A_BLOCK)) {
      const term = terms[number];
      let shared = 0;
      while (shared < previous.length && previous[shared] === term[shared]) shared++;
      const [, length, crc] = out.add(postings.subarray(ends[number] - sizes[number], ends[number]));
      block.add(shared);
      block.addText(term.slice(shared));
      block.add(length);
      block.add(crc);
      previous = term;
    }
    index.addText(terms[kept[first]]);
    for (const value of out.add(block.take())) index.add(value);
  }
  return out.add(index.take());
}

/** A counting sort of positions by term: one pass finds the size of each term's gaps as varints, and one writes them. */
function invert(
  numbers: Int32Array,
  order: readonly number[],
): { postings: Uint8Array; sizes: Int32Array; ends: Int32Array } {
  const sizes = new Int32Array(order.length);
  const last = new Int32Array(order.length);
  for (let position = 0; position < numbers.length; position++) {
    const number = numbers[position];
    // One byte for each seven bits, and one for a gap of nothing.
    sizes[number] += ((38 - Math.clz32((position - last[number]) | 1)) / 7) | 0;
    last[number] = position;
  }
  const ends = new Int32Array(order.length);
  let total = 0;
  for (const number of order) {
    ends[number] = total;
    total += sizes[number];
  }
  const postings = new Uint8Array(total);
  last.fill(0);
  for (let position = 0; position < numbers.length; position++) {
    const number = numbers[position];
    let at = ends[number];
    let gap = position - last[number];
    for (; gap >= 0x80; gap >>>= 7) postings[at++] = gap | 0x80;
    postings[at] = gap;
    ends[number] = at + 1;
    last[number] = position;
  }
  return { postings, sizes, ends };
}

/** Blocks of documents, each after its stored text, and then a table of four 32-bit numbers a block. */
function writeDocuments({ documents, runs, stored }: Gathered, out: SegmentOutput): Extent {
  const count = documents.length / DOCUMENT;
  const table = Buffer.alloc(Math.ceil(count / DOCUMENTS_A_BLOCK) * 16);
  const block = new VarintWriter();
  let run = -1;
  let runEnd = 0;
  let position = 0;
  for (let first = 0, row = 0; first < count; first += DOCUMENTS_A_BLOCK) {
    row = table.writeUInt32LE(position, row);
    const last = Math.min(count, first + DOCUMENTS_A_BLOCK);
    for (let document = first; document < last; document++) {
      block.add(documents[document * DOCUMENT + POSITIONS]);
      position += documents[document * DOCUMENT + POSITIONS];
    }
    const texts: Uint8Array[] = [];
    let [line, record, end] = [0, 0, 0];
    for (let document = first, at = first * DOCUMENT; document < last; document++, at += DOCUMENT) {
      if (document === runEnd) runEnd += runs[++run].documents;
      block.addSigned(documents[at + LINE] - line);
      block.addSigned(documents[at + RECORD] - record);
      block.add(documents[at + LENGTH]);
      line = documents[at + LINE];
      record = documents[at + RECORD];
      if (runs[run].storage === "stored") {
        texts.push(stored.subarray(documents[at + OFFSET], documents[at + OFFSET] + documents[at + LENGTH]));
        continue;
      }
      block.addSigned(documents[at + OFFSET] - end);
      block.add(documents[at + DIGEST]);
      end = documents[at + OFFSET] + documents[at + LENGTH];
    }
    if (texts.length > 0) {
      for (const value of out.add(
        process.getBuiltinModule("node:zlib").deflateRawSync(Buffer.concat(texts), { level: 2 }),
      ))
        block.add(value);
    }
    for (const value of out.add(block.take())) row = table.writeUInt32LE(value, row);
  }
  return out.add(table);
}

class SegmentOutput {
  size = 0;
  crc = 0;
  private readonly buffer = Buffer.allocUnsafeSlow(MIB);
  private filled = 0;

  constructor(private readonly fd: number) {}

  add(bytes: Uint8Array): Extent {
    if (this.filled + bytes.length > MIB) this.flush();
    if (bytes.length > MIB) this.write(bytes);
    else {
      this.buffer.set(bytes, this.filled);
      this.filled += bytes.length;
    }
    this.size += bytes.length;
    return [this.size - bytes.length, bytes.length, crc32(bytes)];
  }

  flush(): void {
    this.write(this.buffer.subarray(0, this.filled));
    this.filled = 0;
  }

  private write(bytes: Uint8Array): void {
    writeAll(this.fd, bytes);
    this.crc = crc32(bytes, this.crc);
  }
}
