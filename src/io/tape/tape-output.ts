import type { Batch } from "../../core/batch/batch.js";
import { asBuffer, asBytes } from "../../core/batch/bytes.js";
import type { Run } from "../../core/runtime/run.js";
import { GzipWriter } from "../compression/gzip-writer.js";
import { levelFor } from "../compression/options.js";
import { BlockQueue } from "./blocks/block-queue.js";
import { type BlockConsumer, ByteBlocker, RecordBlocker } from "./blocks/blocker.js";
import type { Blocking } from "./blocks/blocking.js";
import type { TapeWriter } from "./layout/tape-writer.js";
import { TarWriter } from "./tar/tar-writer.js";

export interface OutputSettings {
  readonly blocking: Blocking;
  /** The byte that pads a record of fixed length. */
  readonly blank: number;
  /** Whether a short last block of plain bytes is filled with zeros. */
  readonly pads: boolean;
  readonly isDrive: boolean;
  /** Given if the files are members of one tar archive. `offset` is the length of an archive that is extended. */
  readonly archive?: { readonly path: string; readonly offset: number; readonly isGzipped: boolean };
}

/** Turns the batches of one file after another into blocks. Each file is `begin`, any number of `push`, and `endFile`. */
export class TapeOutput {
  private readonly queue: BlockQueue | undefined;
  private readonly blocks: BlockConsumer;
  private readonly writer: TarWriter | ByteBlocker | RecordBlocker;
  private hasBegun = false;

  constructor(
    private readonly tape: TapeWriter,
    { blocking, blank, pads, isDrive, archive }: OutputSettings,
    run: Run,
  ) {
    this.queue = isDrive ? new BlockQueue(tape, run) : undefined;
    const blocks = this.queue ?? tape;
    this.blocks = blocks;
    // A blocker is ended after each file, but the tape only after the last.
    const unending: BlockConsumer = {
      get done(): boolean {
        return blocks.done;
      },
      write: (block) => blocks.write(block),
      end: async () => {},
    };
    if (blocking.format) {
      this.writer = new RecordBlocker(blocking, blank, unending);
      return;
    }
    const blocker = new ByteBlocker(blocking.blockSize, pads, unending);
    const packed = archive?.isGzipped && new GzipWriter(blocker, false, levelFor("gzip", archive.path, run), run);
    this.writer = archive
      ? new TarWriter({ padTo: blocking.blockSize, offset: archive.offset }, packed || blocker, run)
      : blocker;
  }

  get done(): boolean {
    return this.blocks.done;
  }

  /** A tape file's first name is in the settings of the `TapeWriter`. Only a tar member needs a size, if it is known. */
  async begin(name: string, size: number | undefined): Promise<void> {
    if (this.writer instanceof TarWriter) await this.writer.begin(name, size);
    else if (this.hasBegun) {
      await this.queue?.flush();
      await this.tape.nextFile(name);
    }
    this.hasBegun = true;
  }

  push(batch: Batch<unknown>): Promise<void> {
    const { writer } = this;
    return writer instanceof RecordBlocker
      ? writer.add(batch.values().map(asBuffer))
      : writer.write(asBytes(batch).bytes);
  }

  async endFile(): Promise<void> {
    if (!(this.writer instanceof TarWriter)) await this.writer.end();
  }

  async end(): Promise<void> {
    if (this.writer instanceof TarWriter) await this.writer.end();
    await this.blocks.end();
  }
}
