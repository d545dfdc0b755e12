import type { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteReader } from "./byte-reader.js";
import type { Item } from "./medium.js";

/** How blocks and marks lie in a file. One of these serves one skip a volume, from its start or from just after a mark. */
export interface ImageFormat {
  storedSize(length: number): number;
  /** The bytes that stand for a block, or for a mark if it is empty. */
  frame(block: Buffer): Buffer[];
  read(input: ByteReader, fault: (reason: string) => DataError): Promise<Item>;
}

/** The most that SIMH's 24 bits can say; the other media are held to it too. */
export const LARGEST_BLOCK = 16 * MIB - 1;

const TRUNCATED = "the image is truncated";

const AWS_HEADER = 6;
const AWS_CHUNK = 0xffff;
const STARTS_BLOCK = 0x80;
const IS_MARK = 0x40;
const ENDS_BLOCK = 0x20;
const HET_COMPRESSED = 0x03;

/** Chunks of up to 65,535 bytes, each after a header that gives its length, that of the one before, and flags. */
export class AwsFormat implements ImageFormat {
  private previous = 0;

  storedSize(length: number): number {
    return length + AWS_HEADER * Math.max(1, Math.ceil(length / AWS_CHUNK));
  }

  frame(block: Buffer): Buffer[] {
    if (block.length === 0) return [this.header(0, IS_MARK)];
    const pieces: Buffer[] = [];
    for (let at = 0; at < block.length; at += AWS_CHUNK) {
      const chunk = block.subarray(at, at + AWS_CHUNK);
      pieces.push(
        this.header(chunk.length, (at === 0 ? STARTS_BLOCK : 0) | (at + AWS_CHUNK >= block.length ? ENDS_BLOCK : 0)),
        chunk,
      );
    }
    return pieces;
  }

  async read(input: ByteReader, fault: (reason: string) => DataError): Promise<Item> {
    const chunks: Buffer[] = [];
    for (let size = 0; ; ) {
      const header = await input.take(AWS_HEADER);
      if (header.length === 0 && chunks.length === 0) return "end";
      if (header.length < AWS_HEADER) throw fault(TRUNCATED);
      const [length, previous, flags] = [header.readUInt16LE(0), header.readUInt16LE(2), header.readUInt16LE(4)];
      if (previous !== this.previous)
        throw fault(`a header says that the chunk before it had ${previous} bytes, but it had ${this.previous}`);
      this.previous = length;
      if (flags === IS_MARK && length === 0 && chunks.length === 0) return "mark";
      if (flags & HET_COMPRESSED && flags < 0x100)
        throw fault("the image is compressed (HET); hetupd -d makes a plain copy");
      if ((flags & ~ENDS_BLOCK) !== (chunks.length === 0 ? STARTS_BLOCK : 0) || length === 0)
        throw fault("this is not a valid AWS chunk header");
      size += length;
      if (size > LARGEST_BLOCK) throw fault("a block is longer than 16 MiB");
      const chunk = await input.take(length);
      if (chunk.length < length) throw fault(TRUNCATED);
      if (flags & ENDS_BLOCK) return chunks.length === 0 ? chunk : Buffer.concat([...chunks, chunk]);
      chunks.push(Buffer.from(chunk));
    }
  }

  private header(length: number, flags: number): Buffer {
    const header = Buffer.of(length, length >> 8, this.previous, this.previous >> 8, flags, 0);
    this.previous = length;
    return header;
  }
}

const SIMH_WORD = 4;
const ERASE_GAP = 0xfffffffe;
const END_OF_MEDIUM = 0xffffffff;

/** Each block between two copies of its length, padded to an even size. A length of 0 alone is a mark. */
export class SimhFormat implements ImageFormat {
  storedSize(length: number): number {
    return length === 0 ? SIMH_WORD : length + (length % 2) + 2 * SIMH_WORD;
  }

  frame(block: Buffer): Buffer[] {
    const padded = Buffer.of(0, block.length, block.length >> 8, block.length >> 16, 0);
    const word = padded.subarray(1);
    return block.length === 0 ? [word] : [word, block, block.length % 2 ? padded : word];
  }

  async read(input: ByteReader, fault: (reason: string) => DataError): Promise<Item> {
    let length = ERASE_GAP;
    while (length === ERASE_GAP) {
      const word = await input.take(SIMH_WORD);
      if (word.length === 0) return "end";
      if (word.length < SIMH_WORD) throw fault(TRUNCATED);
      length = word.readUInt32LE(0);
    }
    if (length === 0 || length === END_OF_MEDIUM) return length === 0 ? "mark" : "end";
    if (length > LARGEST_BLOCK)
      throw fault(length >>> 24 === 0x80 ? "the block is flagged as bad" : "this is not a valid SIMH length word");
    const rest = await input.take(this.storedSize(length) - SIMH_WORD);
    if (rest.length < this.storedSize(length) - SIMH_WORD) throw fault(TRUNCATED);
    if (rest.readUInt32LE(rest.length - SIMH_WORD) !== length)
      throw fault("the lengths before and after a block differ");
    return rest.subarray(0, length);
  }
}

/** Bare blocks, end to end. There are no marks, and only the caller can say how long a block is, from its first four bytes. */
export class RawFormat implements ImageFormat {
  constructor(private readonly lengthOf: (head: Buffer) => number) {}

  storedSize(length: number): number {
    return length;
  }

  frame(block: Buffer): Buffer[] {
    return block.length === 0 ? [] : [block];
  }

  async read(input: ByteReader): Promise<Item> {
    const head = await input.peek(4);
    return head.length === 0 ? "end" : input.take(Math.max(1, Math.min(this.lengthOf(head), LARGEST_BLOCK)));
  }
}
