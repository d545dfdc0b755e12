import { codeOf, type DataError, IoError } from "../../../core/errors/errors.js";
import { KIB, MIB } from "../../../core/options/sizes.js";
import type { Lifecycle } from "../../../core/runtime/lifecycle.js";
import { ioFailure } from "../../failures.js";
import type { DrivePort } from "./drive-port.js";
import { badTape, type Item, type Position, type Remainder, type VolumeReader, type VolumeWriter } from "./medium.js";

/** A block longer than the buffer is lost to the reader, and drivers refuse buffers much larger than this. */
export const LARGEST_DRIVE_BLOCK = 2 * MIB;

const SMALLEST_BUFFER = KIB / 2;
/** How `st` refuses a read that is larger than the drive, the host adapter or its own buffer allows. The tape does not move. */
const READ_TOO_LARGE = ["EINVAL", "EBUSY", "EOVERFLOW"];

const HINTS: Readonly<Record<string, string>> = {
  EROFS: "The tape is write-protected.",
  EACCES: "Check the device's permissions, and that the tape is not write-protected.",
  EBUSY: "Another program is using the drive.",
  ENXIO: "There is no such drive.",
  ENOMEDIUM: "There is no tape in the drive.",
  EINVAL: "The drive may not support this --block-size.",
  EOVERFLOW: "Lower --block-size.",
  ENOMEM: "A block on the tape is longer than 2 MiB, or than this drive can read.",
  EIO: "The drive is not ready, or the tape is bad. What was last written may be lost.",
};

/** One volume in a drive, read or written through the `st` driver's rules: closing the device after a write records a tape mark. */
export class Drive implements VolumeReader, VolumeWriter {
  readonly done = false;
  private mode: "read" | "write" | undefined;
  private hasWritten = false;
  private marks = 0;
  private blocks = 0;
  private emptyReads = 0;
  private buffer: Buffer | undefined;
  /** The size of a read. It lies between the largest that was too small for a block and the smallest that was refused. */
  private readSize = LARGEST_DRIVE_BLOCK;
  private tooSmall = 0;
  private tooLarge = LARGEST_DRIVE_BLOCK + 1;
  /** The number of marks before the position of the last seek, where writing begins. */
  private startMarks = 0;
  private busy: Promise<unknown> | undefined;

  constructor(
    readonly path: string,
    private readonly port: DrivePort,
    run: Lifecycle,
  ) {
    run.onClose(async () => {
      await this.busy?.catch(() => {});
      await this.close();
    });
  }

  get position(): Position {
    return { marks: this.marks, offset: 0 };
  }

  /** Positions the tape just after this many tape marks, and selects variable block mode. */
  async seek(marks: number): Promise<this> {
    await this.close();
    await this.port.mt("rewind");
    await this.port.mt("setblk", "0").catch((cause) => Promise.reject(this.setblkFailure(cause)));
    if (marks > 0) await this.port.mt("fsf", String(marks));
    this.marks = this.startMarks = marks;
    this.blocks = this.emptyReads = 0;
    return this;
  }

  async next(): Promise<Item> {
    await this.open("read");
    this.buffer ??= Buffer.allocUnsafeSlow(LARGEST_DRIVE_BLOCK);
    let length: number;
    try {
      length = await this.track(this.port.read(this.buffer.subarray(0, this.readSize)));
    } catch (cause) {
      // EIO means blank tape at the very start, or after the two empty reads that end the data. Elsewhere it is a fault.
      if (codeOf(cause) === "EIO" && (this.marks + this.blocks === 0 || this.emptyReads >= 2)) return "end";
      if (await this.adjustReadSize(String(codeOf(cause)))) return this.next();
      throw this.failure(cause, "read");
    }
    this.blocks = length === 0 ? 0 : this.blocks + 1;
    this.emptyReads = length === 0 ? this.emptyReads + 1 : 0;
    if (length === 0) this.marks++;
    return length === 0 ? "mark" : this.buffer.subarray(0, length);
  }

  async remainder(): Promise<Remainder> {
    let item = await this.next();
    while (item === "mark") item = await this.next();
    return item === "end" ? "blank" : "data";
  }

  fault(reason: string): DataError {
    return badTape(this.path, `after ${this.marks} marks, at block ${this.blocks}`, reason);
  }

  storedSize(length: number): number {
    return length;
  }

  async write(block: Buffer): Promise<number> {
    await this.open("write");
    try {
      const stored = await this.track(this.port.write(block));
      this.hasWritten ||= stored > 0;
      return stored;
    } catch (cause) {
      if (codeOf(cause) === "ENOSPC") return 0;
      throw this.failure(cause, "write");
    }
  }

  async mark(): Promise<void> {
    const closeWritesMark = this.hasWritten;
    await this.close();
    // A rewinding device is at the start again, where a mark would erase everything that was written.
    if (!closeWritesMark && !(this.port.rewindsOnClose && this.marks > 0)) await this.port.mt("weof", "1");
    this.marks++;
  }

  finish(): Promise<void> {
    return this.close();
  }

  readBack(): Promise<VolumeReader> {
    return this.seek(this.startMarks);
  }

  /** The driver has no fsync: a write's failure may show only here. */
  async close(): Promise<void> {
    const { mode } = this;
    this.mode = undefined;
    this.hasWritten = false;
    if (!mode) return;
    try {
      await this.port.close();
    } catch (cause) {
      // ENOSPC is only the early warning: `st_flush` has written the data and the mark. Lost data is reported as EIO.
      if (mode !== "write" || codeOf(cause) !== "ENOSPC") throw this.failure(cause, mode);
    }
  }

  /**
   * The driver does not report its largest read, so the size is found by bisection: it is halved until a read is accepted,
   * and raised again if a block does not fit. Returns whether the read should be retried.
   */
  private async adjustReadSize(code: string): Promise<boolean> {
    const blockWasLost = code === "ENOMEM";
    if (!blockWasLost && !READ_TOO_LARGE.includes(code)) return false;
    const [low, high] = blockWasLost ? [this.readSize, this.tooLarge] : [this.tooSmall, this.readSize];
    const size = Math.floor((low + high) / 2);
    if (size < SMALLEST_BUFFER || (blockWasLost && size === low)) return false;
    [this.tooSmall, this.readSize, this.tooLarge] = [low, size, high];
    if (!blockWasLost) return true;
    // The tape has moved past the block. A rewinding device cannot be positioned by mt, so it is read from the start.
    const { marks, blocks } = this;
    await this.seek(this.port.rewindsOnClose ? 0 : marks);
    while (this.marks < marks || this.blocks < blocks) if ((await this.next()) === "end") return false;
    return true;
  }

  private setblkFailure(cause: unknown): unknown {
    if (!(cause instanceof IoError) || cause.code !== "TOOL_FAILED") return cause;
    return new IoError("TOOL_FAILED", cause.reason, {
      file: this.path,
      hint: "GNU mt has no setblk command. Install the mt of the mt-st package, for example: apt install mt-st",
      cause,
    });
  }

  private async open(mode: "read" | "write"): Promise<void> {
    if (this.mode === mode) return;
    await this.close();
    await this.track(
      this.port.open(mode).then(
        () => {
          this.mode = mode;
        },
        (cause) => Promise.reject(this.failure(cause, mode)),
      ),
    );
  }

  private track<T>(call: Promise<T>): Promise<T> {
    this.busy = call;
    return call;
  }

  private failure(cause: unknown, action: string): Error {
    const code = String(codeOf(cause));
    return HINTS[code]
      ? new IoError(code, `cannot ${action}: ${code}`, { file: this.path, hint: HINTS[code], cause })
      : ioFailure(cause, action, this.path);
  }
}
