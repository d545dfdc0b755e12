/** A zstd compressor or decompressor of one frame at a time. It keeps no reference to the bytes that it is given. */
export interface FrameCodec {
  /**
   * Takes the next bytes of a frame, and returns the output that is ready: all that is left, if `isLast`. A decompressor
   * is given the header alone and then whole blocks, and `blocks` says how many of them are not empty. It throws if they are corrupt.
   */
  convert(bytes: Buffer, isLast: boolean, blocks: number): Buffer | Promise<Buffer>;
  close(): void;
}

/** The most that one block holds, compressed or not (RFC 8878, section 3.1.1.2.4). */
export const LARGEST_BLOCK: number = 128 * 1024;
/** The offset of the frame header's descriptor byte, and its bit that says that a checksum ends the frame. */
export const DESCRIPTOR = 4;
export const HAS_CHECKSUM = 0x04;
export const CHECKSUM_LENGTH = 4;
