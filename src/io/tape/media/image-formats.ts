import type { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteSource } from "./byte-reader.js";
import { GrowingBuffer } from "./growing-buffer.js";
import type { Item } from "./medium.js";

export interface ReadEvents {
  /** Creates the error for a damaged item. */
  fault(reason: string): DataError;
  /** Called for an item that is not part of the tape's data, with its SIMH class. */
  onSkipped(kind: "description" | "private"): void;
}

/** How blocks and tape marks are framed in a file. An instance reads or writes once, from the start or from just after a mark. */
export interface ImageFormat {
  storedSize(length: number): number;
  /** The bytes that represent a block, or a tape mark if the block is empty. */
  frame(block: Buffer): Buffer[];
  read(input: ByteSource, events: ReadEvents): Promise<Item>;
}

/** The largest length that SIMH's 24 bits can hold. The other formats have the same limit here. */
export const LARGEST_BLOCK = 16 * MIB - 1;

const TRUNCATED = "the image is truncated";

const AWS_HEADER = 6;
const AWS_CHUNK = 0xffff;
const STARTS_BLOCK = 0x80;
const IS_MARK = 0x40;
const ENDS_BLOCK = 0x20;
const HET_ZLIB = 0x01;
const HET_BZIP2 = 0x02;
/** In the second flag byte. */
const BUSTECH_ZLIB = 0x8000;
const COMPRESSION = HET_ZLIB | HET_BZIP2 | BUSTECH_ZLIB;

/**
 * AWS and HET: chunks of up to 65,535 bytes, each after a header with its length, the previous chunk's length and flags.
 * HET compresses a block before splitting it into chunks. Blocks are always written uncompressed.
 */
export class AwsFormat implements ImageFormat {
  private previous = 0;

  /** Without `decompresses`, only the framing is checked and compressed blocks are returned as stored. */
  constructor(private readonly decompresses: boolean = true) {}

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

  async read(input: ByteSource, { fault }: ReadEvents): Promise<Item> {
    let joined: GrowingBuffer | undefined;
    for (let compression = 0; ; ) {
      const header = await input.take(AWS_HEADER);
      if (header.length === 0 && !joined) return "end";
      if (header.length < AWS_HEADER) throw fault(TRUNCATED);
      const [length, previous, flags] = [header.readUInt16LE(0), header.readUInt16LE(2), header.readUInt16LE(4)];
      if (previous !== this.previous)
        throw fault(`a header says that the chunk before it had ${previous} bytes, but it had ${this.previous}`);
      this.previous = length;
      if (flags === IS_MARK && length === 0 && !joined) return "mark";
      if ((flags & ~(ENDS_BLOCK | COMPRESSION)) !== (joined ? 0 : STARTS_BLOCK) || length === 0)
        throw fault("this is not a valid AWS chunk header");
      compression |= flags & COMPRESSION;
      if ((joined?.length ?? 0) + length > LARGEST_BLOCK) throw fault("a block is longer than 16 MiB");
      const chunk = await input.take(length);
      if (chunk.length < length) throw fault(TRUNCATED);
      if (!(flags & ENDS_BLOCK)) joined ??= new GrowingBuffer();
      joined?.append(chunk);
      if (!(flags & ENDS_BLOCK)) continue;
      const block = joined?.bytes() ?? chunk;
      return compression && this.decompresses ? decompress(block, compression, fault) : block;
    }
  }

  private header(length: number, flags: number): Buffer {
    const header = Buffer.of(length, length >> 8, this.previous, this.previous >> 8, flags, 0);
    this.previous = length;
    return header;
  }
}

function decompress(block: Buffer, compression: number, fault: ReadEvents["fault"]): Buffer {
  if (compression & HET_BZIP2)
    throw fault("this HET image is compressed with bzip2, which is not supported; hetupd -d makes a plain copy");
  try {
    const inflated = process.getBuiltinModule("node:zlib").inflateSync(block, { maxOutputLength: LARGEST_BLOCK });
    if (inflated.length > 0) return inflated;
  } catch {
    // Reported below, with the block's position.
  }
  throw fault("a compressed block is damaged, or is longer than 16 MiB");
}

const SIMH_WORD = 4;
const ERASE_GAP = 0xfffffffe;
/** What is read where a record has overwritten half of a gap marker. The next word begins two bytes further on. */
const HALF_GAP = 0xfffeffff;
const END_OF_MEDIUM = 0xffffffff;
/** The top four bits of a length word are its class. Classes 1 to 6 are records that are private to one simulator. */
const CLASS_SHIFT = 28;
const PRIVATE_MARKER = 0x7;
const BAD_RECORD = 0x8;
const DESCRIPTION = 0xe;

/** SIMH: each block between two copies of its length, padded to an even size. A length of 0 alone is a mark. */
export class SimhFormat implements ImageFormat {
  storedSize(length: number): number {
    return length === 0 ? SIMH_WORD : length + (length % 2) + 2 * SIMH_WORD;
  }

  frame(block: Buffer): Buffer[] {
    const padded = Buffer.of(0, block.length, block.length >> 8, block.length >> 16, 0);
    const word = padded.subarray(1);
    return block.length === 0 ? [word] : [word, block, block.length % 2 ? padded : word];
  }

  async read(input: ByteSource, { fault, onSkipped }: ReadEvents): Promise<Item> {
    for (;;) {
      const head = await input.peek(SIMH_WORD);
      if (head.length === 0) return "end";
      if (head.length < SIMH_WORD) throw fault(TRUNCATED);
      const word = head.readUInt32LE(0);
      await input.take(word === HALF_GAP ? SIMH_WORD / 2 : SIMH_WORD);
      if (word === 0) return "mark";
      if (word === END_OF_MEDIUM) return "end";
      if (word === ERASE_GAP || word === HALF_GAP) continue;
      const recordClass = word >>> CLASS_SHIFT;
      const length = word % 2 ** CLASS_SHIFT;
      if (recordClass !== PRIVATE_MARKER) {
        if (length > LARGEST_BLOCK || (recordClass > BAD_RECORD && recordClass !== DESCRIPTION))
          throw fault("this is not a valid SIMH length word");
        if (recordClass === BAD_RECORD) throw fault("the block is flagged as bad");
        const padded = length + (length % 2);
        const rest = await input.take(padded + SIMH_WORD);
        if (rest.length < padded + SIMH_WORD) throw fault(TRUNCATED);
        if (rest.readUInt32LE(padded) !== word) throw fault("the lengths before and after a block differ");
        if (recordClass === 0) return rest.subarray(0, length);
      }
      onSkipped(recordClass === DESCRIPTION ? "description" : "private");
    }
  }
}

/** Concatenated blocks, with no framing and no tape marks. The caller derives each block's length from its first four bytes. */
export class RawFormat implements ImageFormat {
  constructor(private readonly lengthOf: (head: Buffer) => number) {}

  storedSize(length: number): number {
    return length;
  }

  frame(block: Buffer): Buffer[] {
    return block.length === 0 ? [] : [block];
  }

  async read(input: ByteSource): Promise<Item> {
    const head = await input.peek(4);
    return head.length === 0 ? "end" : input.take(Math.max(1, Math.min(this.lengthOf(head), LARGEST_BLOCK)));
  }
}
