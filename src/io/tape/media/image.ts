import { NO_BYTES } from "../../../core/batch/bytes.js";
import { DataError } from "../../../core/errors/errors.js";
import { KIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Run } from "../../../core/runtime/run.js";
import { nameOf } from "../../input/input-file.js";
import { AtomicFile } from "../../output/atomic-file.js";
import { FileWriter } from "../../output/file-writer.js";
import { isRegularOutput, openPlain } from "../../output/output-file.js";
import { ByteReader, isZeroFilled } from "./byte-reader.js";
import type { ImageFormat, ReadEvents } from "./image-formats.js";
import {
  APPEND_MARKER,
  badTape,
  type Item,
  type Position,
  type Remainder,
  type VolumeReader,
  type VolumeWriter,
} from "./medium.js";

const PADDING_STEP = 4 * KIB;

export class ImageReader implements VolumeReader {
  private marks = 0;
  private itemStart = 0;
  private hasEnded = false;
  /** Whether a record was skipped while the last item was read. */
  private hasSkipped = false;
  private readonly events: ReadEvents;

  constructor(
    readonly path: string,
    private readonly input: ByteReader,
    private readonly format: ImageFormat,
    note: (text: string) => void = () => {},
    private readonly isGzip: boolean = false,
  ) {
    this.events = {
      fault: (reason) => this.fault(reason),
      onSkipped: (kind) => {
        this.hasSkipped = true;
        if (kind === "private") note(`${nameOf(path)} has records that are private to a simulator, which are skipped`);
      },
    };
  }

  get position(): Position {
    return { marks: this.marks, offset: this.input.offset };
  }

  async next(): Promise<Item> {
    this.itemStart = this.input.offset;
    this.hasSkipped = false;
    const item = await this.format.read(this.input, this.events);
    if (item === "mark") this.marks++;
    this.hasEnded = item === "end";
    return item;
  }

  /** Further tape marks, gaps and zero padding are blank. Anything else is data, even if it is not validly framed. */
  async remainder(): Promise<Remainder> {
    const { input } = this;
    try {
      if (APPEND_MARKER.equals(await input.peek(APPEND_MARKER.length))) return "unfinished append";
      while (!this.hasEnded && !this.hasSkipped) {
        const ahead = await input.peek(PADDING_STEP);
        if (ahead.length > 0 && isZeroFilled(ahead)) await input.take(ahead.length);
        else if (Buffer.isBuffer(await this.next())) return "data";
      }
      // A SIMH file may continue after its end-of-medium marker.
      for await (const chunk of input.chunks()) if (chunk.some((byte) => byte !== 0 && byte !== 0xff)) return "data";
    } catch (error) {
      if (error instanceof DataError && error.code === "BAD_TAPE") return "data";
      throw error;
    }
    return this.hasSkipped ? "data" : "blank";
  }

  fault(reason: string): DataError {
    return badTape(nameOf(this.path), `at byte ${this.itemStart}`, reason);
  }

  /** A gzipped image is read to its end first, to verify its checksum. */
  async close(): Promise<void> {
    if (this.isGzip) for await (const _ of this.input.chunks());
    this.input.close();
  }
}

/** Where the bytes of an image go. */
export interface ImageOutput {
  readonly writer: ByteWriter;
  /** After the writer has ended: reads the bytes that it wrote. */
  readBack(): Promise<ByteReader>;
}

/** A new image, plain file or pipe. A file replaces the old one only when the run commits. */
export function newImageOutput(path: string, run: Run): ImageOutput {
  const file = isRegularOutput(path) ? new AtomicFile(path, run) : undefined;
  return {
    writer: file ? new FileWriter(file, run) : openPlain(path, run),
    readBack: () => ByteReader.open(file?.temporary ?? path, run),
  };
}

export class ImageWriter implements VolumeWriter {
  private readonly format: ImageFormat;

  constructor(
    private readonly path: string,
    private readonly output: ImageOutput,
    private readonly newFormat: () => ImageFormat,
  ) {
    this.format = newFormat();
  }

  get done(): boolean {
    return this.output.writer.done;
  }

  storedSize(length: number): number {
    return this.format.storedSize(length);
  }

  async write(block: Buffer): Promise<number> {
    for (const bytes of this.format.frame(block)) {
      const pending = this.output.writer.write(bytes);
      if (pending) await pending;
    }
    return block.length;
  }

  async mark(): Promise<void> {
    await this.write(NO_BYTES);
  }

  async finish(): Promise<void> {
    await this.output.writer.end();
  }

  async readBack(): Promise<VolumeReader> {
    return new ImageReader(this.path, await this.output.readBack(), this.newFormat());
  }
}
