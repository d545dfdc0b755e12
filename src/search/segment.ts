import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { codeOf } from "../core/errors/errors.js";
import { MIB } from "../core/options/sizes.js";
import { ioFailure, onFile } from "../io/failures.js";
import { crc32, damaged, type Extent, SEGMENT_NAME, type SegmentEntry } from "./format.js";
import { VarintReader } from "./varint.js";

/** A segment up to this size is checked whole when it is opened. Of a larger one, each block is checked as it is read. */
const ALWAYS_VERIFIED = 4 * MIB;

/** An open segment, and its dictionary. */
export class Segment {
  readonly path: string;
  private readonly fd: number;
  private termIndex: Buffer | undefined;

  constructor(
    folder: string,
    readonly entry: SegmentEntry,
  ) {
    this.path = join(folder, entry.name);
    if (!SEGMENT_NAME.test(entry.name)) throw damaged(this.path, "this is no name for a segment");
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
    const bytes = this.readRaw(offset, length);
    if (crc32(bytes) !== crc) throw damaged(this.path, `the block at byte ${offset} fails its checksum`);
    return bytes;
  }

  /** The positions of a term, or of all that begin so, in order. */
  positions(term: string, isPrefix: boolean): Int32Array {
    const extents = [...this.postingsOf(Buffer.from(term).toString("latin1"), isPrefix)];
    const found = new Int32Array(extents.reduce((sum, [, length]) => sum + length, 0));
    let count = 0;
    for (const extent of extents) {
      const gaps = new VarintReader(this.read(extent));
      for (let position = 0; gaps.hasMore; ) {
        position += gaps.next();
        found[count++] = position;
      }
    }
    return extents.length > 1 ? found.subarray(0, count).sort() : found.subarray(0, count);
  }

  close(): void {
    closeSync(this.fd);
  }

  private *postingsOf(wanted: string, isPrefix: boolean): Generator<Extent> {
    for (const extent of this.blocksFrom(wanted)) {
      const block = new VarintReader(this.read(extent));
      let term = "";
      for (let offset = block.next(); block.hasMore; ) {
        term = term.slice(0, block.next()) + block.nextText();
        const length = block.next();
        const crc = block.next();
        if (isPrefix ? term.startsWith(wanted) : term === wanted) yield [offset, length, crc];
        else if (term > wanted) return;
        offset += length;
      }
    }
  }

  /** The dictionary's blocks, from the last that begins at or before a term. Those skipped are not built. */
  private *blocksFrom(wanted: string): Generator<Extent> {
    this.termIndex ??= this.read(this.entry.termIndex);
    let offset = -1;
    let length = 0;
    let crc = 0;
    for (const index = new VarintReader(this.termIndex); index.hasMore; ) {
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
