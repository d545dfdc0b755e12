import { closeSync, existsSync, openSync, type Stats, statSync, writeSync } from "node:fs";
import { NO_BYTES } from "../../../core/batch/bytes.js";
import { IoError, UsageError } from "../../../core/errors/errors.js";
import type { Notify } from "../../../core/notes/note.js";
import type { Run } from "../../../core/runtime/run.js";
import { inflateGzip } from "../../compression/bgzf.js";
import { uncompressedName } from "../../compression/kinds.js";
import { readLater } from "../../descriptors.js";
import { STANDARD_STREAM } from "../../input/globs.js";
import { nameOf } from "../../input/input-file.js";
import { trueTarget } from "../../output/atomic-file.js";
import { isRegularOutput } from "../../output/output-file.js";
import { ByteReader } from "./byte-reader.js";
import { detectImage, type ImageKind, kindBySuffix } from "./detect.js";
import { Drive } from "./drive.js";
import { type DrivePort, driveAt } from "./drive-port.js";
import { ImageReader, ImageWriter, newImageOutput } from "./image.js";
import { AwsFormat, type ImageFormat, RawFormat, SimhFormat } from "./image-formats.js";
import { InPlaceAppend } from "./in-place-append.js";
import type { Position, VolumeReader, VolumeWriter } from "./medium.js";

/** Called when a drive needs another tape, counting from 1. Its promise resolves when that tape is loaded. */
export type VolumeChanger = (volume: number) => unknown;

export interface VolumeSettings {
  readonly path: string;
  readonly nextVolume: VolumeChanger | undefined;
  /** In a plain file: the length of the block that begins with these bytes. */
  readonly rawLength: (head: Buffer) => number;
  /** Whether the content of the first volume decides the format. If not, the suffix does. */
  readonly detectsFormat: boolean;
}

const NUMBER = "{n}";
/** With any other suffix, a file that is not recognised as an image is a plain file. */
const ALWAYS_IMAGE = /\.(?:aws|tap)$/i;
/** The only plain file that can be appended to is a tar archive, which ends in two zero blocks. */
const TAR_TERMINATOR = 1024;

/** The volumes that one path stands for: tapes in a drive, or files with their number in the place of `{n}`. */
export class Volumes {
  readonly path: string;
  readonly port: DrivePort | undefined;
  readonly isNumbered: boolean;
  /** Whether the image that was read last is gzipped. */
  isGzip = false;
  /** Undefined for a drive or a plain file. */
  private kind: ImageKind | undefined;
  private readonly drive: Drive | undefined;
  private loaded = 1;
  /** The status of the file that was read last, from just before it was read. */
  private lastRead: Stats | undefined;
  private append: InPlaceAppend | undefined;

  constructor(
    private readonly settings: VolumeSettings,
    private readonly run: Run,
  ) {
    const { path } = settings;
    this.path = path;
    this.isNumbered = path.includes(NUMBER);
    const first = this.pathOf(1);
    const stats = path === STANDARD_STREAM ? undefined : statSync(first, { throwIfNoEntry: false });
    if (
      path !== STANDARD_STREAM &&
      (stats ? stats.isDirectory() : true) &&
      `${trueTarget(first)}/`.startsWith("/dev/")
    ) {
      throw new IoError("ENOENT", "there is no such tape device", {
        file: first,
        hint: "Name a drive that does not rewind, such as /dev/nst0, or an image such as t.aws.",
      });
    }
    this.port = driveAt(first);
    this.drive = this.port && new Drive(path, this.port, run);
    this.kind = kindBySuffix(path);
  }

  /** Whether this is a plain file or pipe: concatenated blocks, with no tape marks. */
  get isRaw(): boolean {
    return !this.port && !this.kind;
  }

  pathOf(volume: number): string {
    return this.path.replaceAll(NUMBER, String(volume));
  }

  /** Whether the volume already exists and can be read. */
  exists(volume: number): boolean {
    return this.drive !== undefined || (isRegularOutput(this.pathOf(volume)) && existsSync(this.pathOf(volume)));
  }

  /** Refuses what needs tape marks, on a medium that cannot give them. */
  needMarks(what: string): void {
    const file = this.path;
    if (this.port?.rewindsOnClose)
      throw new UsageError("BAD_OPTION", `${what} needs a device that does not rewind on close`, {
        file,
        hint: "Use /dev/nst0 for /dev/st0.",
      });
    if (this.isRaw)
      throw new UsageError("BAD_OPTION", `${what} needs tape marks, which a plain file or pipe cannot hold`, {
        file,
        hint: "Name a drive, or an image that ends in .aws or .tap.",
      });
  }

  readonly note: Notify = (...note) => this.run.note(...note);

  async read(volume: number): Promise<VolumeReader> {
    if (this.drive) return (await this.load(this.drive, volume)).seek(0);
    const path = this.pathOf(volume);
    let input = await ByteReader.open(path, this.run);
    this.lastRead = path === STANDARD_STREAM ? undefined : statSync(path, { throwIfNoEntry: false });
    if (this.settings.detectsFormat && (volume === 1 || this.kind)) {
      const { kind, isGzip } = await detectImage(input, path);
      this.isGzip = isGzip;
      if (isGzip) input = ByteReader.fromChunks(inflateGzip(input.chunks(), path), input.close);
      if (volume === 1) this.adopt(kind, path);
    }
    return new ImageReader(path, input, this.newFormat(), (text) => this.note("TAPE_FORMAT", text), this.isGzip);
  }

  /** Opens a volume for writing at a position. What precedes the position is kept. */
  async write(volume: number, from: Position): Promise<VolumeWriter> {
    if (this.drive) return (await this.load(this.drive, volume)).seek(from.marks);
    const path = this.pathOf(volume);
    if (from.offset > 0 && this.lastRead) {
      const terminator = this.isRaw ? Buffer.alloc(TAR_TERMINATOR) : Buffer.concat(this.newFormat().frame(NO_BYTES));
      this.append = new InPlaceAppend({ path, stats: this.lastRead, offset: from.offset, terminator }, this.run);
      return new ImageWriter(path, this.append, () => this.newFormat());
    }
    if (this.isRaw && path !== uncompressedName(path) && kindBySuffix(uncompressedName(path)))
      this.note(
        "TAPE_FORMAT",
        `${this.path} is written as a plain file: write ${uncompressedName(this.path)}, and then compress it`,
      );
    return new ImageWriter(path, newImageOutput(path, this.run), () => this.newFormat());
  }

  /** Call this after the last volume is written, so that an append commits after the new volumes that it refers to. */
  finishWriting(): void {
    const { append } = this;
    if (append) this.run.onCommit(() => append.commit());
  }

  private adopt(found: ImageKind | undefined, path: string): void {
    const named = kindBySuffix(uncompressedName(path));
    if (found === undefined && ALWAYS_IMAGE.test(path)) return;
    if (found !== named)
      this.note(
        "TAPE_FORMAT",
        found
          ? `${nameOf(path)} is read as a tape image in ${found} format, because of its content`
          : `${path} is not a tape image, and is read as a plain file`,
      );
    this.kind = found;
  }

  private newFormat(): ImageFormat {
    if (!this.kind) return new RawFormat(this.settings.rawLength);
    return this.kind === "AWS" ? new AwsFormat() : new SimhFormat();
  }

  private async load(drive: Drive, volume: number): Promise<Drive> {
    if (volume === this.loaded) return drive;
    await drive.close();
    await this.port?.mt("offline");
    this.run.outputs.beforeTerminalWrite?.();
    const { nextVolume } = this.settings;
    await this.run.wait(Promise.resolve(nextVolume ? nextVolume(volume) : askOperator(this.path, volume)));
    this.loaded = volume;
    return drive;
  }
}

/** Asks on the terminal itself, since stdin may be the data. */
async function askOperator(file: string, volume: number): Promise<void> {
  const noAnswer = (cause?: unknown): IoError =>
    new IoError("NO_NEXT_VOLUME", `volume ${volume} is needed, but there is no terminal on which to ask for it`, {
      file,
      hint: "Run it in a terminal, or give nextVolume in code.",
      cause,
    });
  let fd: number;
  try {
    fd = openSync("/dev/tty", "r+");
  } catch (cause) {
    throw noAnswer(cause);
  }
  try {
    writeSync(fd, `millrace: load volume ${volume} and press Enter `);
    if ((await readLater(fd, Buffer.alloc(256), null)) === 0) throw noAnswer();
  } finally {
    closeSync(fd);
  }
}
