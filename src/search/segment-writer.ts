import { asBuffer } from "../core/batch/bytes.js";
import type { Extent, SegmentEntry } from "./format.js";
import { DIGEST, DOCUMENT, type Gathered, LENGTH, LINE, OFFSET, POSITIONS, RECORD } from "./gathering.js";
import { DictionaryWriter, DocumentWriter, SegmentOutput } from "./segment-output.js";
import type { Tokenizer } from "./tokenizer.js";

/** Writes a segment to an open file. `sourceOf` gives the number of a file among the index's sources. */
export function writeSegment(
  fd: number,
  gathered: Gathered,
  tokenizer: Tokenizer,
  sourceOf: (file: string | undefined) => number,
): Omit<SegmentEntry, "name"> {
  const out = new SegmentOutput(fd);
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

function writeTerms({ terms: text, numbers }: Gathered, tokenizer: Tokenizer, out: SegmentOutput): Extent {
  // As Latin-1, strings sort in the order of their UTF-8 bytes.
  const terms = asBuffer(text).toString("latin1").split(" ").slice(0, -1);
  const order = Array.from(terms.keys()).sort((a, b) => (terms[a] < terms[b] ? -1 : 1));
  const { postings, sizes, ends } = invert(numbers, order);
  const kept = tokenizer.hasStopWords
    ? order.filter((number) => !tokenizer.isStopWord(Buffer.from(terms[number], "latin1").toString()))
    : order;
  const dictionary = new DictionaryWriter(out);
  for (const number of kept)
    dictionary.add(terms[number], postings.subarray(ends[number] - sizes[number], ends[number]));
  return dictionary.finish();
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
    // One byte for each seven bits, and one for a gap of zero.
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

function writeDocuments({ documents, runs, stored }: Gathered, out: SegmentOutput): Extent {
  const writer = new DocumentWriter(out);
  let at = 0;
  for (const run of runs) {
    for (const end = at + run.documents * DOCUMENT; at < end; at += DOCUMENT) {
      const offset = documents[at + OFFSET];
      const length = documents[at + LENGTH];
      writer.add(documents[at + POSITIONS], {
        line: documents[at + LINE],
        record: documents[at + RECORD],
        offset,
        length,
        digest: documents[at + DIGEST],
        stored: run.storage === "stored" ? stored.subarray(offset, offset + length) : undefined,
      });
    }
  }
  return writer.finish();
}
