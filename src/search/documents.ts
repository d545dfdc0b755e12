import { DOCUMENTS_A_BLOCK, damaged, type Extent, type SourceRun, TABLE_ROW_BYTES } from "./format.js";
import type { Segment } from "./segment.js";
import type { VarintReader } from "./varint.js";

/** A run, with the document and the position at which it begins in its segment. */
export interface PlacedRun extends SourceRun {
  readonly firstDocument: number;
  readonly firstPosition: number;
}

/** A document's origin, and either its stored text or its offset and digest in its file. */
export interface DocumentFacts {
  readonly run: PlacedRun;
  readonly line: number;
  readonly record: number;
  readonly offset: number;
  readonly length: number;
  readonly digest: number;
  readonly stored?: Uint8Array;
}

/** The documents of a segment. The last block read is cached, so access in order is fastest. */
export class Documents {
  readonly runs: PlacedRun[] = [];
  readonly count: number;
  readonly positions: number;
  private table: Buffer | undefined;
  private block = -1;
  /** The first position of each document of that block, and the one after its last. */
  private readonly edges = new Int32Array(DOCUMENTS_A_BLOCK + 1);
  private size = 0;
  private rest: VarintReader | undefined;
  private facts: DocumentFacts[] | undefined;

  constructor(private readonly segment: Segment) {
    let [firstDocument, firstPosition] = [0, 0];
    for (const run of segment.entry.runs) {
      this.runs.push({ ...run, firstDocument, firstPosition });
      firstDocument += run.documents;
      firstPosition += run.positions;
    }
    this.count = firstDocument;
    this.positions = firstPosition;
  }

  /** The document that holds a position. */
  at(position: number): number {
    if (this.block < 0 || position < this.edges[0] || position >= this.edges[this.size]) {
      const table = this.readTable();
      this.load(
        lastAtMost(table.length / TABLE_ROW_BYTES, position, (block) => table.readUInt32LE(block * TABLE_ROW_BYTES)),
      );
    }
    return this.block * DOCUMENTS_A_BLOCK + lastAtMost(this.size, position, (index) => this.edges[index]);
  }

  /** The position after a document's last. */
  endOf(document: number): number {
    return this.edges[this.load(Math.floor(document / DOCUMENTS_A_BLOCK), document) + 1];
  }

  lengthOf(document: number): number {
    return this.endOf(document) - this.edges[document % DOCUMENTS_A_BLOCK];
  }

  runOf(document: number): PlacedRun {
    return this.runs[lastAtMost(this.runs.length, document, (index) => this.runs[index].firstDocument)];
  }

  runAt(position: number): PlacedRun {
    return this.runs[lastAtMost(this.runs.length, position, (index) => this.runs[index].firstPosition)];
  }

  factsOf(document: number): DocumentFacts {
    const index = this.load(Math.floor(document / DOCUMENTS_A_BLOCK), document);
    try {
      this.facts ??= this.rest && this.readFacts(this.rest);
    } catch (error) {
      // The block has been partly consumed, so the next call must read it again.
      this.block = -1;
      throw error;
    }
    return (this.facts ?? [])[index];
  }

  private readTable(): Buffer {
    this.table ??= this.segment.read(this.segment.entry.documentIndex);
    return this.table;
  }

  /** Makes a block the current one, and returns a document's index within it. */
  private load(block: number, document = 0): number {
    if (block !== this.block) {
      const table = this.readTable();
      const word = (index: number): number => table.readUInt32LE(block * TABLE_ROW_BYTES + index * 4);
      // No block is current until this one has passed its checks.
      this.block = -1;
      this.rest = this.segment.readVarints([word(1), word(2), word(3)]);
      this.size = Math.min(DOCUMENTS_A_BLOCK, this.count - block * DOCUMENTS_A_BLOCK);
      this.facts = undefined;
      let position = block === 0 ? 0 : word(0);
      this.edges[0] = position;
      for (let index = 1; index <= this.size; index++) {
        position += this.rest.next();
        this.edges[index] = position;
      }
      const isLast = (block + 1) * TABLE_ROW_BYTES === table.length;
      if (position > this.positions || position !== (isLast ? this.positions : word(4)))
        throw damaged(this.segment.path, "its documents' lengths do not add up");
      this.block = block;
    }
    return document % DOCUMENTS_A_BLOCK;
  }

  private readFacts(block: VarintReader): DocumentFacts[] {
    let [line, record, end, storedEnd] = [0, 0, 0, 0];
    const facts = Array.from({ length: this.size }, (_, index): DocumentFacts => {
      const run = this.runOf(this.block * DOCUMENTS_A_BLOCK + index);
      line += block.nextSigned();
      record += block.nextSigned();
      const length = block.next();
      if (run.storage === "stored") {
        storedEnd += length;
        return { run, line, record, length, offset: storedEnd - length, digest: 0 };
      }
      end += block.nextSigned() + length;
      if (end < length || !Number.isSafeInteger(end))
        throw damaged(this.segment.path, "a document's offset is invalid");
      return { run, line, record, length, offset: end - length, digest: block.next() };
    });
    if (!facts.some(({ run }) => run.storage === "stored")) return facts;
    const extent: Extent = [block.next(), block.next(), block.next()];
    const text = this.inflate(this.segment.read(extent), storedEnd);
    return facts.map((one) =>
      one.run.storage === "stored" ? { ...one, stored: text.subarray(one.offset, one.offset + one.length) } : one,
    );
  }

  private inflate(deflated: Buffer, size: number): Buffer {
    try {
      const text = process.getBuiltinModule("node:zlib").inflateRawSync(deflated, { maxOutputLength: size + 1 });
      if (text.length === size) return text;
    } catch {
      // Invalid data is reported in the same way as data of the wrong size.
    }
    throw damaged(this.segment.path, "its stored text cannot be decompressed");
  }
}

/** The last index whose value is at most the one given, among values in ascending order. */
export function lastAtMost(count: number, wanted: number, valueAt: (index: number) => number): number {
  let [low, high] = [0, count - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (valueAt(middle) <= wanted) low = middle;
    else high = middle - 1;
  }
  return low;
}
