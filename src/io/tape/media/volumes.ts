import { closeSync, existsSync, openSync, statSync, writeSync } from "node:fs";
import { extname } from "node:path";
import { IoError, UsageError } from "../../../core/errors/errors.js";
import type { Run } from "../../../core/runtime/run.js";
import { readLater } from "../../descriptors.js";
import { STANDARD_STREAM } from "../../input/globs.js";
import { trueTarget } from "../../output/atomic-file.js";
import { isRegularOutput } from "../../output/output-file.js";
import { ByteReader } from "./byte-reader.js";
import { Drive } from "./drive.js";
import { type DrivePort, driveAt } from "./drive-port.js";
import { ImageReader, ImageWriter } from "./image.js";
import { AwsFormat, type ImageFormat, RawFormat, SimhFormat } from "./image-formats.js";
import type { Position, VolumeReader, VolumeWriter } from "./medium.js";

/** Called when a drive needs another tape, counting from 1. Its promise resolves when that tape is loaded. */
export type VolumeChanger = (volume: number) => unknown;

const NUMBER = "{n}";

/** The volumes that one path stands for: tapes in a drive, or files with their number in the place of `{n}`. */
export class Volumes {
  readonly port: DrivePort | undefined;
  /** Whether blocks are only bytes end to end, with no marks. */
  readonly isRaw: boolean;
  readonly isNumbered: boolean;
  private readonly drive: Drive | undefined;
  private loaded = 1;

  constructor(
    readonly path: string,
    private readonly rawLength: (head: Buffer) => number,
    private readonly changer: VolumeChanger | undefined,
    private readonly run: Run,
  ) {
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
    this.isRaw = !this.port && this.newFormat() instanceof RawFormat;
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

  note(text: string): void {
    this.run.note(text);
  }

  async read(volume: number): Promise<VolumeReader> {
    if (this.drive) return (await this.load(this.drive, volume)).seek(0);
    const path = this.pathOf(volume);
    return new ImageReader(path, await ByteReader.open(path, this.run), this.newFormat());
  }

  /** Opens a volume to be written from a position on, keeping what is before it. */
  async write(volume: number, from: Position): Promise<VolumeWriter> {
    if (this.drive) return (await this.load(this.drive, volume)).seek(from.marks);
    const image = new ImageWriter(this.pathOf(volume), () => this.newFormat(), this.run);
    await image.keep(from.offset);
    return image;
  }

  private newFormat(): ImageFormat {
    const suffix = extname(this.path).toLowerCase();
    return suffix === ".aws" ? new AwsFormat() : suffix === ".tap" ? new SimhFormat() : new RawFormat(this.rawLength);
  }

  private async load(drive: Drive, volume: number): Promise<Drive> {
    if (volume === this.loaded) return drive;
    await drive.close();
    await this.port?.mt("offline");
    this.run.beforeTerminalWrite?.();
    await this.run.wait(Promise.resolve(this.changer ? this.changer(volume) : askOperator(this.path, volume)));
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
