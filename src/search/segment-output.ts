import { MIB } from "../core/options/sizes.js";
import { writeAll } from "../io/descriptors.js";
import type { DocumentFacts } from "./documents.js";
import { crc32, DOCUMENTS_A_BLOCK, type Extent, SEGMENT_SIGNATURE, TERMS_A_BLOCK } from "./format.js";
import { VarintWriter } from "./varint.js";

// The writers of a segment's sections, which new segments and merged ones share. Each holds one block at a time.

/** Appends to a segment's file through a buffer, and keeps its size and checksum. */
export class SegmentOutput {
  size = 0;
  /** It covers all that was added only after `flush`. */
  crc = 0;
  private readonly buffer = Buffer.allocUnsafeSlow(MIB);
  private filled = 0;

  constructor(private readonly fd: number) {
    this.add(Buffer.from(SEGMENT_SIGNATURE));
  }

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

/** Writes the postings and the dictionary block of each 64 terms, and then the term index. */
export class DictionaryWriter {
  private readonly block = new VarintWriter();
  private readonly index = new VarintWriter();
  private termsInBlock = 0;
  private previous = "";

  constructor(private readonly out: SegmentOutput) {}

  /** Terms must come in order, as the Latin-1 form of their UTF-8 bytes. */
  add(term: string, postings: Uint8Array): void {
    const { block, previous } = this;
    if (this.termsInBlock === 0) {
      block.add(this.out.size);
      this.index.addText(term);
    }
    let shared = 0;
    while (shared < previous.length && previous[shared] === term[shared]) shared++;
    const [, length, crc] = this.out.add(postings);
    block.add(shared);
    block.addText(term.slice(shared));
    block.add(length);
    block.add(crc);
    this.previous = term;
    if (++this.termsInBlock === TERMS_A_BLOCK) this.endBlock();
  }

  /** Returns the extent of the term index. */
  finish(): Extent {
    if (this.termsInBlock > 0) this.endBlock();
    return this.out.add(this.index.take());
  }

  private endBlock(): void {
    for (const value of this.out.add(this.block.take())) this.index.add(value);
    this.termsInBlock = 0;
    this.previous = "";
  }
}

/** Writes the stored text and the block of each 128 documents, and then the document index. */
export class DocumentWriter {
  private readonly lengths = new VarintWriter();
  private readonly facts = new VarintWriter();
  private readonly table: number[] = [];
  private texts: Uint8Array[] = [];
  private documentsInBlock = 0;
  private position = 0;
  // The previous document's line, record and end in its file. A block stores differences from these.
  private line = 0;
  private record = 0;
  private end = 0;

  constructor(private readonly out: SegmentOutput) {}

  add(positions: number, { line, record, offset, length, digest, stored }: Omit<DocumentFacts, "run">): void {
    const { facts } = this;
    if (this.documentsInBlock === 0) this.table.push(this.position);
    this.position += positions;
    this.lengths.add(positions);
    facts.addSigned(line - this.line);
    facts.addSigned(record - this.record);
    facts.add(length);
    this.line = line;
    this.record = record;
    if (stored) this.texts.push(stored);
    else {
      facts.addSigned(offset - this.end);
      facts.add(digest);
      this.end = offset + length;
    }
    if (++this.documentsInBlock === DOCUMENTS_A_BLOCK) this.endBlock();
  }

  /** Returns the extent of the document index. */
  finish(): Extent {
    if (this.documentsInBlock > 0) this.endBlock();
    const bytes = Buffer.alloc(this.table.length * 4);
    for (const [index, value] of this.table.entries()) bytes.writeUInt32LE(value, index * 4);
    return this.out.add(bytes);
  }

  private endBlock(): void {
    const { out, facts, texts } = this;
    if (texts.length > 0) {
      const deflated = process.getBuiltinModule("node:zlib").deflateRawSync(Buffer.concat(texts), { level: 2 });
      for (const value of out.add(deflated)) facts.add(value);
    }
    this.table.push(...out.add(Buffer.concat([this.lengths.take(), facts.take()])));
    this.texts = [];
    this.documentsInBlock = this.line = this.record = this.end = 0;
  }
}
