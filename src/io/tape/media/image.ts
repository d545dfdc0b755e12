import type { DataError } from "../../../core/errors/errors.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Run } from "../../../core/runtime/run.js";
import { nameOf } from "../../input/input-file.js";
import { AtomicFile } from "../../output/atomic-file.js";
import { FileWriter } from "../../output/file-writer.js";
import { isRegularOutput, openPlain } from "../../output/output-file.js";
import { ByteReader } from "./byte-reader.js";
import type { ImageFormat } from "./image-formats.js";
import { badTape, type Item, type Position, type VolumeReader, type VolumeWriter } from "./medium.js";

export class ImageReader implements VolumeReader {
  private marks = 0;
  private itemStart = 0;

  constructor(
    readonly path: string,
    private readonly input: ByteReader,
    private readonly format: ImageFormat,
  ) {}

  get position(): Position {
    return { marks: this.marks, offset: this.input.offset };
  }

  async next(): Promise<Item> {
    this.itemStart = this.input.offset;
    const item = await this.format.read(this.input, (reason) => this.fault(reason));
    if (item === "mark") this.marks++;
    return item;
  }

  fault(reason: string): DataError {
    return badTape(nameOf(this.path), `at byte ${this.itemStart}`, reason);
  }

  async close(): Promise<void> {
    this.input.close();
  }
}

/** An image, plain file or pipe. A file is written as a temporary file, even to append, so a failure leaves the old one as it was. */
export class ImageWriter implements VolumeWriter {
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
    const input = await ByteReader.open(this.path, this.run);
    while (input.offset < length) {
      const bytes = await input.take(Math.min(MIB, length - input.offset));
      if (bytes.length === 0)
        throw badTape(this.path, `at byte ${input.offset}`, "the image has changed since it was read");
      await this.writer.write(bytes);
    }
    input.close();
  }

  storedSize(length: number): number {
    return this.format.storedSize(length);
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

  async readBack(): Promise<VolumeReader> {
    return new ImageReader(
      this.path,
      await ByteReader.open(this.atomicFile?.temporary ?? this.path, this.run),
      this.newFormat(),
    );
  }
}
