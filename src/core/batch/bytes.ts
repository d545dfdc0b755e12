import { ownCopy } from "../../kernels/scratch.js";
import { allRows } from "../columns/rows.js";
import { DataError, describeValue } from "../errors/errors.js";
import { Batch } from "./batch.js";
import type { Block } from "./block.js";
import { NO_LINEAGE } from "./block.js";

/** The file, or the part of one, that bytes come from. */
export interface Origin {
  readonly file?: string;
  /** The encoding that a server has named for the bytes. */
  readonly charset?: string;
  /** Whether the bytes begin at a record in the midst of plain UTF-8, so that there is nothing to sniff. */
  readonly midway?: boolean;
  /** Whether the bytes have been decompressed and decoded already. */
  readonly isDecoded?: boolean;
  /** The lines and records that come before, where those are known. */
  readonly lines?: number;
  readonly records?: number;
  /** Where the bytes begin in the file, if they can be read from there again just as they are. */
  readonly offset?: number;
  /** For a file that is read in parts: what its reader's `readHeader` gave, and whether more parts follow this one. */
  readonly header?: unknown;
  readonly continues?: boolean;
  /** For a reader that has `partStarts`: it gets no bytes, and itself reads what begins in this range of the file. */
  readonly range?: { readonly start: number; readonly end: number };
  /** The empty rows that were skipped before these bytes. */
  readonly emptyRows?: number;
}

/** A block of bytes: a batch of length 1 that holds them. `closes` marks the last of a file, which may be empty. */
export class Bytes extends Batch<Buffer> {
  constructor(
    readonly bytes: Buffer,
    readonly origin?: Origin,
    closes = false,
  ) {
    super(bytesBlock(bytes), allRows(1), true, closes);
  }

  /** @internal */
  override viewedBy(): Batch<Buffer> {
    return this;
  }
}

/** The bytes may lie in a buffer that is reused, so whoever takes them as a value gets a copy. */
function bytesBlock(bytes: Buffer): Block<Buffer> {
  const record = (): Buffer => ownCopy(bytes);
  return { place: NO_LINEAGE.place, original: NO_LINEAGE.original, record, reader: () => record };
}

export const NO_BYTES: Buffer = Buffer.alloc(0);

/** A batch that is meant to be bytes, as `Bytes`. Foreign code and users' stages may give strings or several chunks. */
export function asBytes(batch: Batch<unknown>): Bytes {
  if (batch instanceof Bytes) return batch;
  const chunks = batch.values().map(asBuffer);
  return new Bytes(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
}

export function asBuffer(chunk: unknown): Buffer {
  if (typeof chunk === "string") return Buffer.from(chunk);
  if (chunk instanceof Uint8Array) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
  throw new DataError("NOT_BYTES", `got ${describeValue(chunk)} where bytes or text should be`, {
    hint: "Put a format stage, such as format-ndjson, before this one.",
  });
}
