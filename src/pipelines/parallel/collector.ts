import type { BadRecord } from "../../core/batch/bad-record.js";
import type { Batch } from "../../core/batch/batch.js";
import { Bytes } from "../../core/batch/bytes.js";
import { isCountedOnce } from "../../core/notes/codes.js";
import type { Note } from "../../core/notes/note.js";
import { plainDataSize } from "../../core/runtime/state.js";
import { pack } from "../../formats/storage/packing.js";
import { copyBytes } from "../../kernels/scratch.js";
import { badFrame, type Frame } from "./frames.js";

const FRAME_WEIGHT = 256;

/** A part cannot be finished here. This is not an error: the caller runs the part itself, through the whole pipeline. */
export class PartDeclined extends Error {}

/** Gathers a part's frames in bounded memory. Their bytes lie in a slot, which another thread may share. */
export class Collector {
  frames: Frame[] = [];
  private readonly notes = new Set<string>();
  private used = 0;
  private weight = 0;
  /** Where the bytes of the last frame begin, if it is bytes. */
  private runStart: number | undefined;

  constructor(
    private readonly slot: Buffer,
    /** Receives the frames whenever they fill the slot. Without it, a part that fills the slot is declined. */
    private readonly spill?: (frames: Frame[]) => void,
  ) {}

  addBatch(batch: Batch<unknown>, withOriginals: boolean): void {
    if (batch instanceof Bytes) return void this.addBytes(batch.bytes);
    const packed = pack(batch, withOriginals);
    const { records, originals = [] } = packed;
    const weight =
      "values" in records ? plainDataSize(records.values) : records.bytes.length + records.table.byteLength;
    if (weight === undefined) throw new PartDeclined("its records are not plain data");
    this.add(
      { records: packed },
      originals.reduce((sum, text) => sum + (text?.length ?? 0), weight),
    );
  }

  addBad(bad: BadRecord): void {
    this.add({ bad: badFrame(bad) }, bad.original?.length ?? 0);
  }

  addNote({ code, message, place }: Note): void {
    const key = `${code}\0${message}`;
    if (isCountedOnce(code) && this.notes.has(key)) return;
    this.notes.add(key);
    this.add({ note: message, code, place });
  }

  add(frame: Frame, weight = 0): void {
    this.makeRoom(FRAME_WEIGHT + weight);
    this.frames.push(frame);
    this.runStart = undefined;
  }

  /** Room for a part's state, aligned for doubles. It is in the slot if it fits, so that no thread copies it again. */
  allocate(size: number): Uint8Array {
    const start = Math.ceil(this.used / 8) * 8;
    if (this.spill || start + size + 8 * FRAME_WEIGHT > this.slot.length) return new Uint8Array(size);
    this.used = start + size;
    this.runStart = undefined;
    return this.slot.subarray(start, this.used);
  }

  private addBytes(bytes: Buffer): void {
    for (let at = 0; at < bytes.length; at += this.slot.length) {
      const some = bytes.subarray(at, at + this.slot.length);
      this.makeRoom(some.length);
      copyBytes(some, this.slot, this.used);
      if (this.runStart === undefined) this.runStart = this.used;
      else this.frames.pop();
      this.used += some.length;
      this.frames.push({ bytes: this.slot.subarray(this.runStart, this.used) });
    }
  }

  private makeRoom(weight: number): void {
    if (this.weight + weight > this.slot.length) {
      if (!this.spill) throw new PartDeclined("it gives too much to hold");
      this.spill(this.frames);
      this.frames = [];
      this.used = this.weight = 0;
      this.runStart = undefined;
    }
    this.weight += weight;
  }
}
