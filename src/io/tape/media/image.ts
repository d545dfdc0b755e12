import type { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Run } from "../../../core/runtime/run.js";
import { nameOf } from "../../input/input-file.js";
import { AtomicFile } from "../../output/atomic-file.js";
import { FileWriter } from "../../output/file-writer.js";
import { isRegularOutput, openPlain } from "../../output/output-file.js";
import { ByteFeed } from "./byte-reader.js";
import type { ImageFormat } from "./image-formats.js";
import { badTape, type Item, type Spot, type VolumeIn, type VolumeOut } from "./medium.js";

export class ImageIn implements VolumeIn {
  private marks = 0;
  private itemStart = 0;

  constructor(
    readonly path: string,
    private readonly feed: ByteFeed,
    private readonly format: ImageFormat,
  ) {}

  get spot(): Spot {
    return { marks: this.marks, offset: this.feed.offset };
  }

  async next(): Promise<Item> {
    this.itemStart = this.feed.offset;
    const item = await this.format.read(this.feed, (reason) => this.fault(reason));
    if (item === "mark") this.marks++;
    return item;
  }

  fault(reason: string): DataError {
    return badTape(nameOf(this.path), `at byte ${this.itemStart}`, reason);
  }

  async close(): Promise<void> {
    this.feed.close();
  }
}

/** An image, plain file or pipe. A file is written as a temporary file, even to append, so a failure leaves the old one as it was. */
export class ImageOut implements VolumeOut {
  private readonly atomicFile: AtomicFile | undefined;
  private readonly writer: ByteWriter;
  private readonly format: ImageFormat;

  constructor(
    private readonly path: string,
    private readonly newFormat: () => ImageFormat,
    private readonly run: Run,
  ) {
    this.format = newFormat();
    this.atomicFile = isRegularOutput(path) ? new AtomicFile(path, run) : undefined;
    this.writer = this.atomicFile ? new FileWriter(this.atomicFile, run) : openPlain(path, run);
  }

  get done(): boolean {
    return this.writer.done;
  }

  /** Begins with this much of the file that is there. */
  async keep(length: number): Promise<void> {
    if (length === 0) return;
    const feed = await ByteFeed.open(this.path, this.run);
    while (feed.offset < length) {
      const bytes = await feed.take(Math.min(MIB, length - feed.offset));
      if (bytes.length === 0)
        throw badTape(this.path, `at byte ${feed.offset}`, "the image has changed since it was read");
      await this.writer.write(bytes);
    }
    feed.close();
  }

  cost(length: number): number {
    return this.format.cost(length);
  }

  async write(block: Buffer): Promise<number> {
    for (const bytes of this.format.frame(block)) {
      const pending = this.writer.write(bytes);
      if (pending) await pending;
    }
    return block.length;
  }

  async mark(): Promise<void> {
    await this.write(Buffer.alloc(0));
  }

  async finish(): Promise<void> {
    await this.writer.end();
  }

  async readBack(): Promise<VolumeIn> {
    return new ImageIn(
      this.path,
      await ByteFeed.open(this.atomicFile?.temporary ?? this.path, this.run),
      this.newFormat(),
    );
  }
}
