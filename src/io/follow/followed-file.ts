import type { BigIntStats } from "node:fs";
import { closeSync, fstatSync, readSync } from "node:fs";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import { isCount } from "../../core/runtime/state.js";
import type { FileHeader, Position } from "../../core/stage/definition.js";
import { onFile } from "../failures.js";

/** A file is known by this many of its first bytes, and of those before the place that has been reached. */
export const SAMPLE = KIB;

/** Which file has been read, and how far. Checkpoints store this. Times are nanoseconds. */
export interface FileMark {
  readonly inode: bigint;
  /** Absent where the file system does not say. */
  readonly created?: bigint;
  readonly modified: bigint;
  readonly offset: number;
  /** The CRC-32 of the samples. An inode alone does not identify a file: it is reused, and the file may be rewritten. */
  readonly checksum: number;
}

export function isFileMark({ inode, created = 0n, modified, offset, checksum }: FileMark): boolean {
  return [inode, created, modified].every((value) => typeof value === "bigint") && [offset, checksum].every(isCount);
}

/** An open file that may grow, and the place in it up to which lines have been used. */
export class FollowedFile {
  /** What the reader has found in the bytes before the offset. */
  position: Position = { lines: 0, records: 0 };
  header: FileHeader | undefined;
  /** Whether a later file has taken its place. A slow writer may still add to it. */
  isRotated = false;
  /** When new bytes were last seen. */
  lastGrowth = Date.now();
  private stats: BigIntStats;
  private offset = 0;
  private checksum = 0;
  /** The end of the bytes that have been looked at. They are not read again until more follow. */
  private seen = 0;
  /** The bytes that `read` last gave, and the samples before them. */
  private last = { head: NO_BYTES, before: NO_BYTES, bytes: NO_BYTES };

  constructor(
    /** The path under which it was found. */
    readonly path: string,
    private readonly fd: number,
    /** For the inflated copy of a compressed file: that file's own details. */
    private readonly original?: BigIntStats,
  ) {
    this.stats = fstatSync(fd, { bigint: true });
  }

  get mark(): FileMark {
    const { offset, checksum } = this;
    const { inode, created, modified } = identityOf(this.original ?? this.stats);
    // A compressed file was created when it was compressed, which may be after the next log file was.
    return { inode, created: this.original ? undefined : created, modified, offset, checksum };
  }

  get isRemoved(): boolean {
    return this.stats.nlink === 0n;
  }

  /** Whether this is an inflated copy. The original is not open, so its inode may be reused. */
  get isCopy(): boolean {
    return this.original !== undefined;
  }

  /** How many bytes it had after the offset when it was last measured. */
  get unused(): number {
    return Number(this.stats.size) - this.offset;
  }

  /** Looks at the file again, and returns its size. */
  measure(): number {
    const { mtimeNs } = this.stats;
    this.stats = onFile("read", this.path, () => fstatSync(this.fd, { bigint: true }));
    // A file that is rewritten may come to have the same size again.
    if (this.stats.mtimeNs !== mtimeNs) this.seen = -1;
    return Number(this.stats.size);
  }

  /** Continues from a mark, if this file has the same bytes before it. */
  resumeAt({ offset, checksum }: FileMark): boolean {
    const head = this.readAt(0, Math.min(SAMPLE, offset));
    const before = this.readAt(offset - head.length, head.length);
    if (this.measure() < offset || checksumOf(head, before) !== checksum) return false;
    [this.offset, this.checksum, this.seen] = [offset, checksum, -1];
    return true;
  }

  /** Whether all of another file is the start of this one, going by the samples. */
  beginsWith(other: FollowedFile): boolean {
    const size = other.measure();
    const length = Math.min(SAMPLE, size);
    return [0, size - length].every((offset) => this.readAt(offset, length).equals(other.readAt(offset, length)));
  }

  /** The bytes after the offset, up to a limit, if there are new ones or `again` is set. */
  read(limit: number, again = false): Buffer | "truncated" | undefined {
    const size = this.measure();
    if (size === this.seen && !again) return undefined;
    const { offset } = this;
    const sample = Math.min(SAMPLE, offset);
    // One read gives the new bytes and those before them, so a truncation cannot fall between a check and a read.
    const both = this.readAt(offset - sample, sample + Math.max(0, Math.min(limit, size - offset)));
    const [head, before, bytes] = [this.readAt(0, sample), both.subarray(0, sample), both.subarray(sample)];
    if (size < offset || checksumOf(head, before) !== this.checksum) return "truncated";
    this.seen = offset + bytes.length;
    this.last = { head, before, bytes };
    if (!again) this.lastGrowth = Date.now();
    return bytes;
  }

  /** Moves the offset past the first of the bytes that were last read. */
  advance(length: number): void {
    const { head, before, bytes } = this.last;
    this.last = { head, before, bytes: NO_BYTES };
    if (length === 0) return;
    const used = bytes.subarray(0, length);
    this.offset += length;
    this.checksum = checksumOf(
      Buffer.concat([head, used.subarray(0, SAMPLE - head.length)]),
      Buffer.concat([before, used.subarray(-SAMPLE)]).subarray(-SAMPLE),
    );
  }

  close(): void {
    closeSync(this.fd);
  }

  private readAt(offset: number, length: number): Buffer {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(
      0,
      onFile("read", this.path, () => readSync(this.fd, bytes, 0, length, offset)),
    );
  }
}

export function identityOf({ ino, birthtimeNs, ctimeNs, mtimeNs }: BigIntStats): Omit<FileMark, "offset" | "checksum"> {
  // Where the system has no creation time, Node gives 0 or the time of the last change.
  const created = birthtimeNs > 0n && birthtimeNs !== ctimeNs ? birthtimeNs : undefined;
  return { inode: ino, created, modified: mtimeNs };
}

function checksumOf(head: Buffer, before: Buffer): number {
  const { crc32 } = process.getBuiltinModule("node:zlib");
  return head.length === 0 ? 0 : crc32(before, crc32(head));
}
