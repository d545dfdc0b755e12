import type { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch } from "../../core/batch/batch.js";
import { asBytes, type Origin } from "../../core/batch/bytes.js";
import type { Start } from "../../core/batch/span-block.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { Position, StageContext, Step } from "../../core/stage/definition.js";
import { CR, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { copyBytes, type Scratch } from "../../kernels/scratch.js";

/** Bytes taken in at a time. A record that does not fit in this much goes in pieces, or makes the window grow. */
export const WINDOW = MIB;
/** Beyond this many unread bytes, a scan is repeated only if the new ones could complete the record. */
const CHEAP_TO_RESCAN = 4 * KIB;

export type Scan<T> = Generator<Batch<T> | BadRecord, void>;

/**
 * What the readers that run on kernels share: one reused region of kernel memory that holds the bytes not yet made
 * into records, and the place in the file. A subclass scans from `at` to `stop` and moves `at` past what it used.
 */
export abstract class WindowReader<T> implements Step<Uint8Array, T> {
  /** The first unread byte. */
  protected at = 0;
  /** The end of the bytes. A zero stands there, at which every kernel stops. */
  protected stop = 0;
  /** The line that `at` is on, and the number of the next record. */
  protected line = 1;
  protected record = 1;
  protected origin: Origin | undefined;
  /** Whether the bytes are a part of a file, and not its last. */
  protected continues = false;
  /** The byte without which no record can become complete. */
  protected readonly terminator: number = LF;
  /** Whether even a file with no records has some bytes in this format, such as a header. */
  protected readonly needsBytes: boolean = false;
  private hasBytes = false;
  private readonly window: Scratch;
  private capacity = WINDOW;
  private isOpen = false;
  /** What to add to an address in the window to get its offset in the file, where the bytes can be read there again. */
  private distance: number | undefined;
  /** 1 if the file has been given a last line end that it did not have. */
  private addedLines = 0;

  constructor(protected readonly context: StageContext) {
    this.window = context.scratch();
  }

  /** Makes records of the complete ones. If `isLast`, no more of this file will come, and nothing may be left. */
  protected abstract scan(isLast: boolean): Scan<T>;

  /** Called when one unfinished record fills the window. It must use some of it up, or call `grow`. */
  protected abstract overflow(): Iterable<Batch<T> | BadRecord>;

  /** Called before each file. */
  protected abstract reset(): void;

  inputBuffer(): Buffer | undefined {
    if (!this.isOpen) return undefined;
    const room = this.makeRoom();
    return heap.bytes.subarray(this.stop, this.stop + room);
  }

  *push(batch: Batch<Uint8Array>): Scan<T> {
    const { bytes, origin, closes } = asBytes(batch);
    if (!this.isOpen) this.open(origin);
    this.continues = origin?.continues ?? false;
    if (bytes.buffer === heap.bytes.buffer && bytes.byteOffset === this.stop) {
      yield* this.took(bytes.length);
    } else {
      for (let done = 0; done < bytes.length; ) {
        const some = bytes.subarray(done, done + this.makeRoom());
        copyBytes(some, heap.bytes, this.stop);
        done += some.length;
        yield* this.took(some.length);
      }
    }
    if (closes) yield* this.end();
  }

  *end(): Scan<T> {
    if (!this.isOpen) return;
    this.isOpen = false;
    heap.bytes[this.stop] = 0;
    yield* this.scan(true);
    const { run } = this.context;
    const { file, midway, header } = this.origin ?? {};
    if (this.needsBytes && !this.hasBytes && file !== undefined && !midway && !header && !run.settings.follow)
      run.note("EMPTY_INPUT", "it has no bytes at all, as after a failed export", { file });
  }

  *suspend(): Scan<T> {
    yield* this.scan(false);
    this.isOpen = false;
  }

  position(): Position {
    return { lines: this.line - 1 - this.addedLines, records: this.record - 1 };
  }

  /** Where a block that begins at `at` begins in the file. */
  protected get here(): Start {
    return { file: this.origin?.file, line: this.line, record: this.record, distance: this.distance };
  }

  /** Whether the unfinished record may still be within the limit, and so the window has been made larger for it. */
  protected grow(): boolean {
    // Room for a record at the limit, its line ending, and a byte to show that it has ended.
    const most = this.context.maxRecord + 4;
    if (this.capacity >= most) return false;
    this.capacity = Math.min(this.capacity * 2, most);
    return true;
  }

  /** The address of the next such byte or bytes, or -1. */
  protected find(wanted: number | string, from: number = this.at): number {
    const index = heap.bytes.subarray(from, this.stop).indexOf(wanted);
    return index < 0 ? index : from + index;
  }

  /** Moves `at` on, counting the lines passed. */
  protected skipTo(address: number): void {
    this.line += kernels().countLines(this.at, address);
    this.at = address;
  }

  /** Ends the file's last line if the file did not. A last CR is data, and stays so. */
  protected endLastLine(): void {
    const last = heap.bytes[this.stop - 1];
    if (this.at < this.stop && last === LF) return;
    if (this.at < this.stop && last === CR) heap.bytes[this.stop++] = CR;
    heap.bytes[this.stop++] = LF;
    this.addedLines = 1;
    heap.bytes[this.stop] = 0;
  }

  /** Whether the bytes from this address on give reason to scan a long unfinished record again. */
  protected mayComplete(from: number): boolean {
    return this.find(this.terminator, from) >= 0;
  }

  private open(origin: Origin | undefined): void {
    this.isOpen = true;
    this.origin = origin;
    this.hasBytes = false;
    this.addedLines = 0;
    this.line = 1 + (origin?.lines ?? 0);
    this.record = 1 + (origin?.records ?? 0);
    this.at = this.stop = this.window.reserve(this.capacity);
    this.distance = origin?.offset === undefined ? undefined : origin.offset - this.at;
    this.reset();
  }

  private *took(length: number): Scan<T> {
    const from = this.stop;
    this.stop += length;
    this.hasBytes ||= length > 0;
    heap.bytes[this.stop] = 0;
    const isFull = (): boolean => this.stop - this.at >= this.capacity;
    if (from - this.at <= CHEAP_TO_RESCAN || isFull() || this.mayComplete(from)) yield* this.scan(false);
    if (isFull()) yield* this.overflow();
  }

  /** Moves the unread bytes to the start, and returns how many bytes may follow it. */
  private makeRoom(): number {
    const unread = this.stop - this.at;
    if (this.at !== this.window.address) kernels().move(this.window.address, this.at, unread);
    const before = this.at;
    this.at = this.window.reserve(this.capacity, unread);
    if (this.distance !== undefined) this.distance += before - this.at;
    this.stop = this.at + unread;
    return Math.min(WINDOW, this.capacity - unread);
  }
}
