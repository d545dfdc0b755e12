import { DataError } from "../../../core/errors/errors.js";

// The lowest layer: a volume is a series of blocks and marks, and knows nothing of records or labels.

/** A block, which is valid until the next is asked for; a tape mark; or the end of what is recorded. */
export type Item = Buffer | "mark" | "end";

/** A point on a volume just after a mark, or its start. */
export interface Spot {
  readonly marks: number;
  /** In an image or plain file. */
  readonly offset: number;
}

export const VOLUME_START: Spot = { marks: 0, offset: 0 };

export interface VolumeIn {
  readonly path: string;
  readonly spot: Spot;
  next(): Promise<Item>;
  /** The error for a fault in the last item, which names its place. */
  fault(reason: string): DataError;
  close(): Promise<void>;
}

export interface VolumeOut {
  /** True once the reader of a pipe has gone. */
  readonly done: boolean;
  /** The room that a block of this length takes, or a mark if that is 0. */
  cost(length: number): number;
  /** Gives how much was stored. Less than all means that the medium has ended. */
  write(block: Buffer): Promise<number>;
  mark(): Promise<void>;
  /** Makes sure that all is recorded. */
  finish(): Promise<void>;
  /** Once finished: reads from the start of the volume. */
  readBack(): Promise<VolumeIn>;
}

export function badTape(file: string, place: string, reason: string): DataError {
  return new DataError("BAD_TAPE", `${place}: ${reason}`, {
    file,
    hint: "Check that this is the right volume, whole, and of the kind that its name says.",
  });
}
