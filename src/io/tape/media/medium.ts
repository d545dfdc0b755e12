import { DataError } from "../../../core/errors/errors.js";

// A volume is a sequence of blocks and tape marks. Records and labels are built on top of these interfaces.

/** A block, which is valid until the next read; a tape mark; or the end of the recorded data. */
export type Item = Buffer | "mark" | "end";

/** A point on a volume just after a mark, or its start. */
export interface Position {
  readonly marks: number;
  /** The byte offset in an image or plain file. */
  readonly offset: number;
}

export const VOLUME_START: Position = { marks: 0, offset: 0 };

/** Follows the end of an image or archive while a file is being appended, and stays there if the process is killed. */
export const APPEND_MARKER: Buffer = Buffer.from("\nMILLRACE UNFINISHED APPEND\n");

/** What follows the logical end of a tape or archive. */
export type Remainder = "blank" | "unfinished append" | "data";

export interface VolumeReader {
  readonly path: string;
  readonly position: Position;
  next(): Promise<Item>;
  /** Reads on from the logical end of the tape, to find what follows it. */
  remainder(): Promise<Remainder>;
  /** Creates the error for a damaged item, with the position of the item that was read last. */
  fault(reason: string): DataError;
  close(): Promise<void>;
}

export interface VolumeWriter {
  /** True once the reader of a pipe has gone. */
  readonly done: boolean;
  /** The bytes that a block of this length occupies on the volume. A length of 0 means a tape mark. */
  storedSize(length: number): number;
  /** Returns the number of bytes stored. Fewer than the block's length means the end of the medium. */
  write(block: Buffer): Promise<number>;
  mark(): Promise<void>;
  /** Flushes everything to the medium. */
  finish(): Promise<void>;
  /** After `finish`: reads the volume from the position at which writing began. */
  readBack(): Promise<VolumeReader>;
}

export function badTape(file: string, place: string, reason: string): DataError {
  return new DataError("BAD_TAPE", `${place}: ${reason}`, {
    file,
    hint: "Check that this is the right volume, that it is complete, and that its suffix matches its format.",
  });
}
