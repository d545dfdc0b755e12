import type { DataError } from "../../../core/errors/errors.js";
import { type Item, type Position, type Remainder, VOLUME_START, type VolumeReader } from "../media/medium.js";
import type { Volumes } from "../media/volumes.js";
import { type FileLabels, field, LABEL_LENGTH, Labels } from "./labels.js";

const FILE_LABEL = /^(?:HDR|EOF|EOV|UHL|UTL)/;
const UNUSED_HEADER = /^HDR10{76}$/;

/** Reads the files of a volume set, with or without labels. Each file's blocks must be read before the next file. */
export class TapeReader {
  labels: Labels | undefined;
  /** The current volume: its number, and its serial if it has labels. */
  number: number;
  serial: string | undefined;
  /** Where an appended file would begin. */
  appendPosition: Position = VOLUME_START;
  /** Column 80 of an ANSI volume label. */
  ansiVersion: string | undefined;
  /** Items that have been read from the volume but not yet consumed. */
  private ahead: Item[] = [];
  private header: FileLabels | undefined;
  private files = 0;

  private constructor(
    private readonly volumes: Volumes,
    private volume: VolumeReader,
    number: number,
    /** The number of unlabelled tapes in a drive's set, since such a tape does not record whether another follows. */
    private readonly volumeCount: number,
  ) {
    this.number = number;
  }

  static async open(volumes: Volumes, number = 1, volumeCount = 1): Promise<TapeReader> {
    const reader = new TapeReader(volumes, await volumes.read(number), number, volumeCount);
    await reader.readVolumeLabel();
    return reader;
  }

  /** Moves to the next file and returns its labels, if any. Returns undefined at the end of the set. */
  async nextFile(): Promise<{ labels?: FileLabels } | undefined> {
    const first = await this.peek();
    // A leading tape mark ends an empty first file, unless no block follows it.
    if (first === "mark" && !this.labels && this.files === 0 && Buffer.isBuffer(await this.peek(1))) {
      this.files++;
      return {};
    }
    if (first === "end" && this.labels) throw this.fault("the tape is truncated: its closing tape mark is missing");
    if (!Buffer.isBuffer(first) || UNUSED_HEADER.test(this.labels?.text(first) ?? "")) return undefined;
    this.files++;
    if (!this.labels) return {};
    const before = this.header;
    this.header = (await this.readGroup(this.labels, /^HDR/, "header")).labels;
    const { name, section, sequence } = this.header;
    if (section !== 1)
      throw this.fault(`the volumes are out of order: this is volume ${section} of ${name}, not its first`);
    // A writer that has only four digits wraps from 9999 to 0.
    if (before && sequence !== before.sequence + 1 && sequence !== (before.sequence + 1) % 10_000)
      throw this.fault(`file ${sequence} follows file ${before.sequence}`);
    return { labels: this.header };
  }

  /** The file's blocks, from one volume to the next. Each is valid until the next is read. */
  async *blocks(): AsyncGenerator<Buffer> {
    for (let continues = true; continues; ) {
      let count = 0;
      let item = await this.take();
      for (; Buffer.isBuffer(item); item = await this.take()) {
        count++;
        yield item;
      }
      if (item === "end" && !this.volumes.isRaw)
        throw this.fault(
          `the tape is truncated: file ${this.files} has no ${this.labels ? "trailer" : "tape mark after it"}`,
        );
      continues =
        this.labels && this.header
          ? await this.afterLabelled(this.labels, this.header, count)
          : await this.afterUnlabelled();
    }
  }

  /** Whether the volume holds anything other than a volume label and tape marks. Call it instead of `nextFile`. */
  async holdsData(): Promise<boolean> {
    const first = await this.peek();
    if (Buffer.isBuffer(first) && !UNUSED_HEADER.test(this.labels?.text(first) ?? "")) return true;
    return (await this.remainder()) === "data";
  }

  /** What follows the logical end of the tape. Call it once, after `nextFile` has returned undefined. */
  remainder(): Promise<Remainder> {
    return this.volume.remainder();
  }

  fault(reason: string): DataError {
    return this.volume.fault(reason);
  }

  close(): Promise<void> {
    return this.volume.close();
  }

  /** An unlabelled volume ends in one tape mark if its file continues on the next volume, and in two otherwise. */
  private async afterUnlabelled(): Promise<boolean> {
    const { volumes } = this;
    this.appendPosition = this.volume.position;
    const next = await this.peek();
    if (Buffer.isBuffer(next)) return false;
    const continues = volumes.port
      ? this.number < this.volumeCount
      : volumes.isNumbered && next === "end" && (!volumes.isRaw || volumes.exists(this.number + 1));
    if (continues) {
      await this.nextVolume();
      volumes.note("TAPE_FORMAT", `the volumes of ${volumes.path} have no labels, so their order cannot be checked`);
    } else if (next === "end" && !volumes.isRaw) {
      // This is not an error, because some systems end a complete tape with one mark.
      volumes.note(
        "CUT_TAPE",
        `${this.volume.path} ends in one tape mark, not two: it may be truncated, or continue on another volume`,
      );
    }
    return continues;
  }

  private async afterLabelled(labels: Labels, header: FileLabels, count: number): Promise<boolean> {
    const { kind, labels: trailer } = await this.readGroup(labels, /^EO[FV]/, "trailer");
    if (trailer.name !== header.name) throw this.fault(`the trailer of ${header.name} names ${trailer.name}`);
    // Where there is no room for more digits, only the last six are kept.
    if (trailer.blocks !== count && trailer.blocks !== count % 1e6)
      throw this.fault(
        `the block count of ${header.name} is wrong: its trailer says ${trailer.blocks}, but there are ${count}`,
      );
    this.appendPosition = this.volume.position;
    if (kind === "EOF") return false;
    if (!this.volumes.port && !this.volumes.isNumbered)
      throw this.fault(`${header.name} continues on another volume: put {n} for the volume's number in the path`);
    await this.nextVolume();
    await this.readVolumeLabel();
    if (this.labels?.standard !== labels.standard)
      throw this.fault("this volume does not have the same label standard as the previous one");
    const next = (await this.readGroup(labels, /^HDR/, "header")).labels;
    if (
      next.name !== header.name ||
      next.set !== header.set ||
      next.sequence !== header.sequence ||
      next.section !== header.section + 1
    ) {
      throw this.fault(
        `the volumes are out of order: expected volume ${header.section + 1} of ${header.name} in set ${header.set}, but found volume ${next.section} of ${next.name} in set ${next.set}`,
      );
    }
    this.header = next;
    return true;
  }

  private async nextVolume(): Promise<void> {
    await this.volume.close();
    this.ahead = [];
    this.volume = await this.volumes.read(++this.number);
  }

  private async readVolumeLabel(): Promise<void> {
    const first = await this.peek();
    this.labels = Buffer.isBuffer(first) && !this.volumes.isRaw ? Labels.of(first) : undefined;
    if (this.labels && first.length > LABEL_LENGTH) {
      // A long block that begins with VOL1 may be data, so the next block must be a label too.
      const second = await this.peek(1);
      if (!Buffer.isBuffer(second) || !this.labels.followsVolumeLabel(second)) this.labels = undefined;
    }
    for (let item = await this.peek(); Buffer.isBuffer(item); item = await this.peek()) {
      const text = this.labels?.text(item) ?? "";
      if (!/^(?:VOL|UVL)/.test(text)) return;
      if (text.startsWith("VOL1")) [this.serial, this.ansiVersion] = [field(text, 5, 10), text[79]];
      await this.take();
    }
  }

  /** Reads labels up to and including their mark. Those after the first two are skipped. */
  private async readGroup(labels: Labels, kinds: RegExp, what: string): Promise<{ kind: string; labels: FileLabels }> {
    const texts: string[] = [];
    for (let item = await this.take(); item !== "mark" || texts.length === 0; item = await this.take()) {
      const text = Buffer.isBuffer(item) ? labels.text(item) : undefined;
      if (texts.length === 0 && !(text && kinds.test(text) && text[3] === "1"))
        throw this.fault(`the ${what} of file ${this.files} is missing`);
      if (!text || (item.length > LABEL_LENGTH && !FILE_LABEL.test(text)))
        throw this.fault(
          `the ${what} of file ${this.files} is ${item === "end" ? "truncated" : "not followed by a tape mark"}`,
        );
      if (texts.length === 0 || text.startsWith(`${texts[0].slice(0, 3)}2`)) texts[Math.min(texts.length, 1)] ??= text;
    }
    const kind = texts[0].slice(0, 3);
    const parsed = labels.parse(texts[0], texts.at(1));
    if (!parsed) throw this.fault(`the ${what} of file ${this.files} has an invalid numeric field`);
    return { kind, labels: parsed };
  }

  private async peek(index: number = 0): Promise<Item> {
    while (this.ahead.length <= index) {
      // A block is valid only until the next read.
      this.ahead = this.ahead.map((item) => (Buffer.isBuffer(item) ? Buffer.from(item) : item));
      this.ahead.push(await this.volume.next());
    }
    return this.ahead[index];
  }

  private take(): Item | Promise<Item> {
    return this.ahead.shift() ?? this.volume.next();
  }
}
