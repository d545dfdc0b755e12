import { NO_BYTES } from "../../../core/batch/bytes.js";
import { DataError } from "../../../core/errors/errors.js";
import { formatSize, KIB, MIB } from "../../../core/options/sizes.js";
import { corrupt, truncated } from "../damage.js";
import { CHECKSUM_LENGTH, DESCRIPTOR, HAS_CHECKSUM, LARGEST_BLOCK } from "./codec.js";

// The layout of frames and blocks is in RFC 8878, section 3.1.

const MAGIC = 0xfd2fb528;
/** The low four bits of a skippable frame's magic number are free. */
const SKIPPABLE_MAGIC = 0x184d2a50;
const SKIPPABLE_HEADER = 8;
const SINGLE_SEGMENT = 0x20;
const BLOCK_HEADER = 3;
const RUN_LENGTH_BLOCK = 1;
const RESERVED_BLOCK = 3;

/** The decompressor holds this much history. It is also the zstd program's default limit. */
const LARGEST_WINDOW = 128 * MIB;
/** A piece has at most this many blocks, which bounds its output however well the data was compressed. */
const BLOCKS_A_PIECE = 8;

/** A frame's header, or whole blocks of a frame, with its checksum if they are its last. */
export interface Piece {
  readonly bytes: Buffer;
  /** How many of the blocks are not empty. */
  readonly blocks: number;
  readonly isLast: boolean;
}

/**
 * Splits zstd data into pieces, and drops skippable frames. Neither decompressor reliably reports truncation or continues
 * to a second frame, so the framing is checked here.
 */
export class FrameSplitter {
  private held = NO_BYTES;
  private toSkip = 0;
  /** The length of the current frame's checksum, or undefined between frames. */
  private checksumLength: number | undefined;

  constructor(private readonly file: string | undefined) {}

  *push(bytes: Buffer): Generator<Piece> {
    this.held = Buffer.concat([this.held, bytes]);
    for (let piece = this.next(); piece; piece = this.next()) yield piece;
  }

  end(): void {
    if (this.held.length > 0 || this.toSkip > 0 || this.checksumLength !== undefined)
      throw truncated("zstd", this.file);
  }

  private next(): Piece | undefined {
    const { held, checksumLength } = this;
    if (checksumLength === undefined) return this.frameHeader();
    let end = 0;
    let blocks = 0;
    let isLast = false;
    while (!isLast && blocks < BLOCKS_A_PIECE && end + BLOCK_HEADER <= held.length) {
      // Bit 0 marks the last block, bits 1 and 2 are the type, and the rest is the size.
      const header = held.readUIntLE(end, BLOCK_HEADER);
      const type = (header >> 1) & 3;
      const size = header >> 3;
      if (type === RESERVED_BLOCK || size > LARGEST_BLOCK)
        throw corrupt("zstd", "a block header is invalid", this.file);
      const next = end + BLOCK_HEADER + (type === RUN_LENGTH_BLOCK ? 1 : size) + (header & 1 ? checksumLength : 0);
      if (next > held.length) break;
      end = next;
      isLast = (header & 1) === 1;
      if (size > 0) blocks++;
    }
    if (end === 0) return undefined;
    this.held = held.subarray(end);
    if (isLast) this.checksumLength = undefined;
    return { bytes: held.subarray(0, end), blocks, isLast };
  }

  /** The next frame's header, or undefined if more bytes are needed. */
  private frameHeader(): Piece | undefined {
    if (!this.skipToFrame()) return undefined;
    const { held, file } = this;
    if (held.readUInt32LE(0) !== MAGIC) throw corrupt("zstd", "other data follows its end", file);
    const descriptor = held[DESCRIPTOR];
    const isSingleSegment = (descriptor & SINGLE_SEGMENT) !== 0;
    const dictionaryAt = DESCRIPTOR + (isSingleSegment ? 1 : 2);
    const sizeAt = dictionaryAt + [0, 1, 2, 4][descriptor & 3];
    const length = sizeAt + [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
    if (length > held.length) return undefined;
    if (held.subarray(dictionaryAt, sizeAt).some((byte) => byte !== 0)) {
      const hint = "Pipe it through zstd -dc -D DICTIONARY.";
      throw new DataError("ZSTD_UNSUPPORTED", "the zstd data needs a dictionary", { file, hint });
    }
    const contentSize = held.subarray(sizeAt, length).reduceRight((size, byte) => size * 256 + byte, 0);
    const window = isSingleSegment ? contentSize : windowSize(held[DESCRIPTOR + 1]);
    if (window > LARGEST_WINDOW) {
      const reason = `the zstd data needs a window of ${formatSize(window)}, and the limit is ${formatSize(LARGEST_WINDOW)}`;
      throw new DataError("ZSTD_UNSUPPORTED", reason, { file, hint: "Pipe it through zstd -dc --long=31." });
    }
    this.checksumLength = descriptor & HAS_CHECKSUM ? CHECKSUM_LENGTH : 0;
    this.held = held.subarray(length);
    return { bytes: held.subarray(0, length), blocks: 0, isLast: false };
  }

  /** Drops skippable frames. Returns whether enough of what follows has arrived to start reading a header. */
  private skipToFrame(): boolean {
    for (;;) {
      const skipped = Math.min(this.toSkip, this.held.length);
      this.held = this.held.subarray(skipped);
      this.toSkip -= skipped;
      if (this.held.length < SKIPPABLE_HEADER) return false;
      if ((this.held.readUInt32LE(0) & ~0xf) !== SKIPPABLE_MAGIC) return true;
      this.toSkip = SKIPPABLE_HEADER + this.held.readUInt32LE(4);
    }
  }
}

/** The descriptor's high five bits are an exponent, and its low three add eighths. */
function windowSize(descriptor: number): number {
  return KIB * 2 ** (descriptor >> 3) * (1 + (descriptor & 7) / 8);
}
