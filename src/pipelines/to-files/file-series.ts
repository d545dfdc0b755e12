import type { Batch } from "../../core/batch/batch.js";
import { KIB } from "../../core/options/sizes.js";
import { after } from "../../core/runtime/consumer.js";
import type { Pending } from "../../core/runtime/pending.js";
import type { OutputFile, OutputFiles } from "./output-files.js";
import { numberedPath } from "./path-template.js";

/** When a numbered file is full. */
export interface FileLimits {
  readonly records?: number;
  readonly size?: number;
}

/** A writer keeps the memory that its largest batch took, so batches are cut to give about this much. */
const BYTES_PER_PUSH = 96 * KIB;
const FIRST_PUSH = 16;
/** The share of the room left in a file that one push aims to fill, so that a poor estimate does not overfill it. */
const SHARE_OF_ROOM = 1 / 4;

/** The file of one key, or its numbered files. At most one is open. */
export class FileSeries {
  private file: OutputFile | undefined;
  private count = 0;
  /** Under a size limit, the bytes that the open file's records took in the input. */
  private inputBytes = 0;

  constructor(
    /** The order in which its key was first seen. */
    readonly index: number,
    private readonly texts: readonly string[],
    private readonly limits: FileLimits,
    private readonly files: OutputFiles,
  ) {}

  /** The path that a further file would get. */
  get nextPath(): string {
    return numberedPath(this.texts, this.count + 1);
  }

  push(batch: Batch<unknown>): Pending {
    for (let from = 0; from < batch.length; ) {
      const file = this.file ?? this.openNext();
      const to = from + this.recordsToPush(batch, from, file);
      const some = to - from === batch.length ? batch : batch.slice(from, to);
      const pending = after(file.push(some), () => (batch.closes && this.isFull(file) ? this.end() : undefined));
      if (pending) return pending.then(() => this.push(batch.slice(to)));
      from = to;
    }
    return undefined;
  }

  end(): Pending {
    const { file } = this;
    this.file = undefined;
    return file?.end();
  }

  private openNext(): OutputFile {
    this.file = this.files.open(this.nextPath);
    this.count++;
    this.inputBytes = 0;
    return this.file;
  }

  private isFull(file: OutputFile): boolean {
    const { records = Infinity, size = Infinity } = this.limits;
    return file.records >= records || file.bytes >= size;
  }

  /** Only the writer knows what a record will take, so under a size limit the last ones go to it one at a time. */
  private recordsToPush(batch: Batch<unknown>, from: number, file: OutputFile): number {
    const { records = Infinity, size } = this.limits;
    const usual = file.records === 0 ? FIRST_PUSH : Math.ceil((BYTES_PER_PUSH * file.records) / file.bytes);
    const most = Math.min(batch.length - from, records - file.records, usual);
    if (size === undefined) return most;
    const room = this.inputBytes && ((size - file.bytes) * SHARE_OF_ROOM * this.inputBytes) / file.bytes;
    let [count, taken] = [0, 0];
    for (; count < most; count++) {
      const length = (batch.block.original(batch.rows[from + count])?.length ?? 0) + 1;
      if (count > 0 && taken + length > room) break;
      taken += length;
    }
    this.inputBytes += taken;
    return count;
  }
}
