import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../core/errors/errors.js";
import { MIB } from "../core/options/sizes.js";
import { ioFailure, onFile } from "../io/failures.js";
import { crc32, damaged, type Extent, type SegmentEntry } from "./format.js";
import { VarintReader } from "./varint.js";

/** A segment up to this size is checked whole when it is opened. Of a larger one, each block is checked as it is read. */
const ALWAYS_VERIFIED = 4 * MIB;

/** An open segment, and its dictionary. */
export class Segment {
  readonly path: string;
  /** The number of positions in it, those of dead documents included. */
  readonly positionCount: number;
  private readonly fd: number;
  private termIndex: Buffer | undefined;

  constructor(
    folder: string,
    readonly entry: SegmentEntry,
  ) {
    this.path = join(folder, entry.name);
    this.positionCount = entry.runs.reduce((sum, run) => sum + run.positions, 0);
    try {
      this.fd = openSync(this.path, "r");
    } catch (cause) {
      throw codeOf(cause) === "ENOENT"
        ? damaged(this.path, "this segment is missing")
        : ioFailure(cause, "read", this.path);
    }
    try {
      if (fstatSync(this.fd).size !== entry.size) throw damaged(this.path, "this segment is not of its recorded size");
      if (entry.size <= ALWAYS_VERIFIED) this.verify();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  verify(): void {
    const { size, crc: expected } = this.entry;
    let crc = 0;
    for (let offset = 0; offset < size; offset += MIB)
      crc = crc32(this.readRaw(offset, Math.min(MIB, size - offset)), crc);
    if (crc !== expected) throw damaged(this.path, "this segment fails its checksum");
  }

  read([offset, length, crc]: Extent): Buffer {
    if (offset + length > this.entry.size)
      throw damaged(this.path, `the block at byte ${offset} ends outside the file`);
    const bytes = this.readRaw(offset, length);
    if (crc32(bytes) !== crc) throw damaged(this.path, `the block at byte ${offset} fails its checksum`);
    return bytes;
  }

  readVarints(extent: Extent): VarintReader {
    return new VarintReader(this.read(extent), this.path);
  }

  /** The positions of a term, or of all terms with that prefix, in order. */
  positions(term: string, isPrefix: boolean): Int32Array {
    const extents = [...this.postingsOf(Buffer.from(term).toString("latin1"), isPrefix)];
    const found = this.decodePostings(extents);
    return extents.length > 1 ? found.sort() : found;
  }

  /** The positions in some terms' postings, one term after another. */
  decodePostings(extents: readonly Extent[]): Int32Array {
    // A position takes at least one byte.
    const bytes = extents.reduce((sum, [, length]) => sum + length, 0);
    if (bytes > this.entry.size) throw damaged(this.path, "its postings are larger than the file");
    const found = new Int32Array(bytes);
    let count = 0;
    for (const extent of extents) {
      let position = 0;
      for (const gaps = this.readVarints(extent); gaps.hasMore; ) {
        position += gaps.next();
        found[count++] = position;
      }
      if (position >= this.positionCount) throw damaged(this.path, "a term has a position outside the segment");
    }
    return found.subarray(0, count);
  }

  /** The terms in order, as Latin-1, with their postings. It begins with the block in which `from` would be. */
  *terms(from = ""): Generator<{ term: string; postings: Extent }, undefined> {
    let previous = "";
    for (const extent of this.blocksFrom(from)) {
      const block = this.readVarints(extent);
      for (let offset = block.next(); block.hasMore; ) {
        const term = previous.slice(0, block.next()) + block.nextText();
        if (term <= previous) throw damaged(this.path, "its terms are out of order");
        const postings: Extent = [offset, block.next(), block.next()];
        yield { term, postings };
        previous = term;
        offset += postings[1];
      }
    }
  }

  close(): void {
    closeSync(this.fd);
  }

  private *postingsOf(wanted: string, isPrefix: boolean): Generator<Extent> {
    for (const { term, postings } of this.terms(wanted)) {
      if (isPrefix ? term.startsWith(wanted) : term === wanted) yield postings;
      else if (term > wanted) return;
    }
  }

  /** The dictionary's blocks, from the last that begins at or before a term. No extent is allocated for a skipped block. */
  private *blocksFrom(wanted: string): Generator<Extent> {
    this.termIndex ??= this.read(this.entry.termIndex);
    let offset = -1;
    let length = 0;
    let crc = 0;
    for (const index = new VarintReader(this.termIndex, this.path); index.hasMore; ) {
      if (index.nextText() > wanted && offset >= 0) yield [offset, length, crc];
      offset = index.next();
      length = index.next();
      crc = index.next();
    }
    if (offset >= 0) yield [offset, length, crc];
  }

  private readRaw(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(
      0,
      onFile("read", this.path, () => readSync(this.fd, bytes, 0, length, offset)),
    );
  }
}
