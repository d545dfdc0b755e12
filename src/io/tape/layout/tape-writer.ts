import { rmSync } from "node:fs";
import { IoError, UsageError } from "../../../core/errors/errors.js";
import type { Lifecycle } from "../../../core/runtime/lifecycle.js";
import type { BlockConsumer } from "../blocks/blocker.js";
import type { Blocking } from "../blocks/blocking.js";
import type { VolumeWriter } from "../media/medium.js";
import { VerifiedVolume } from "../media/verified.js";
import type { Volumes } from "../media/volumes.js";
import { ansiVersionFor, disallowedCharacters, exceedsVersion3 } from "./ansi-version.js";
import { type FileLabels, LABEL_LENGTH, LAST_DECIMAL_SEQUENCE, Labels, NAME_LENGTH } from "./labels.js";
import { emptyVolume, type Placement } from "./placement.js";

export interface FileSettings {
  readonly labels?: Labels;
  readonly name: string;
  readonly blocking: Blocking;
  readonly codePage?: string;
  /** The serials of the volumes that this file begins, as far as they were given. */
  readonly serials: readonly string[];
  readonly volumeSize?: number;
  readonly force: boolean;
  readonly verify: boolean;
  /** Whether further files may follow the first. */
  readonly hasSeveral: boolean;
}

const FIRST_SERIAL = "MR0001";

/** Writes files, with their labels and tape marks, on as many volumes as they need. */
export class TapeWriter implements BlockConsumer {
  private out: VolumeWriter | undefined;
  private number: number;
  private serial = "";
  /** The serials of the volumes that this file has filled, which not even force may overwrite. */
  private readonly filled = new Set<string>();
  private fileLabels: FileLabels;
  /** The bytes used on this volume, and the file's blocks on it. */
  private used = 0;
  private blocks = 0;
  /** Whether the file is the first on this volume. */
  private startsVolume = false;
  /** The version in this volume's ANSI label. */
  private ansiVersion: string | undefined;
  /** Set while the only block on an unlabelled tape begins like a long ANSI volume label. */
  private apparentLabels: Labels | undefined;

  constructor(
    private readonly volumes: Volumes,
    private readonly start: Placement,
    private readonly settings: FileSettings,
    private readonly run: Lifecycle,
  ) {
    const { name, blocking, codePage } = settings;
    const created = new Date().toISOString().slice(0, 10);
    this.number = start.volume;
    this.fileLabels = {
      name,
      blocking,
      codePage,
      created,
      set: start.previous?.set ?? "",
      section: 1,
      sequence: (start.previous?.sequence ?? 0) + 1,
      blocks: 0,
    };
  }

  get done(): boolean {
    return this.out?.done ?? false;
  }

  async write(block: Buffer): Promise<void> {
    const { volumeSize = Number.POSITIVE_INFINITY, blocking, labels, hasSeveral } = this.settings;
    if (!labels && !this.volumes.isRaw && this.start.position.marks === 0) this.checkNotLabel(block);
    this.out ??= await this.begin(this.start);
    for (let left = block; ; ) {
      const { out } = this;
      const trailer = 3 * out.storedSize(0) + (labels ? 2 * out.storedSize(LABEL_LENGTH) : 0);
      // If another file follows, its header and the volume's trailer go on this volume too.
      const ending = labels && hasSeveral ? 3 * trailer : trailer;
      const stored = this.used + out.storedSize(left.length) + ending <= volumeSize ? await out.write(left) : 0;
      if (stored > 0) this.blocks++;
      this.used += out.storedSize(stored);
      if (stored === left.length) return;
      // The rest of a short write goes on the next volume, which is valid only for plain bytes and whole fixed-length records.
      if (stored > 0 && blocking.format && !(blocking.format === "fb" && stored % blocking.recordLength === 0)) {
        throw this.full(
          "the drive stored only part of a block of records at the end of the tape",
          "Write it again with a --volume-size that the tape can hold.",
        );
      }
      if (this.blocks === 0 && this.startsVolume)
        throw this.full("a volume has no room for even one block", "Raise --volume-size, or lower --block-size.");
      // Ending the volume here would leave two marks in a row, and no reader would look for the next.
      if (this.blocks === 0 && !labels)
        throw this.full(
          "the last volume has no room to begin a file with no labels",
          "Start a new volume set, or raise --volume-size.",
        );
      left = left.subarray(stored);
      await this.changeVolume(out);
    }
  }

  /** Ends the file. What is written next belongs to a new one. */
  async nextFile(name: string): Promise<void> {
    const out = await this.opened();
    await this.endData(out, "EOF");
    this.fileLabels = { ...this.fileLabels, name, section: 1, sequence: this.fileLabels.sequence + 1 };
    this.startsVolume = false;
    this.apparentLabels = undefined;
    await this.writeHeader(out, []);
  }

  async end(): Promise<void> {
    const { volumes, settings, run } = this;
    await this.writeTrailer(await this.opened(), "EOF");
    volumes.finishWriting();
    // Nothing marks a plain file as the last volume, so files left from a longer set would be read as part of this one.
    for (let later = this.number + 1; volumes.isRaw && volumes.isNumbered && volumes.exists(later); later++) {
      await emptyVolume(volumes, later, settings.force);
      run.onCommit(async () => rmSync(volumes.pathOf(later)));
    }
  }

  /** The volume on which the file is to end. */
  private async opened(): Promise<VolumeWriter> {
    const name = this.settings.hasSeveral && this.fileLabels.name;
    const isFirst = this.out ? this.startsVolume : this.start.position.marks === 0;
    if (this.blocks === 0 && !this.settings.labels && !isFirst) {
      throw new UsageError(
        "EMPTY_FILE",
        "an empty file cannot be added to a tape with no labels, where it would mark the end",
        { file: this.volumes.path, hint: name ? `Leave out ${name}, or give --labels or --tar.` : undefined },
      );
    }
    this.out ??= await this.begin(this.start);
    return this.out;
  }

  /** Refuses data that a reader would take for the labels at the start of a tape. */
  private checkNotLabel(block: Buffer): void {
    const apparent = this.out ? undefined : Labels.of(block);
    if ((apparent && block.length === LABEL_LENGTH) || this.apparentLabels?.followsVolumeLabel(block)) {
      throw new UsageError("BAD_OPTION", "the first block would be read back as a volume label", {
        file: this.volumes.path,
        hint: "Write it with --labels, or with another --block-size.",
      });
    }
    this.apparentLabels = apparent;
  }

  private noteAnsiLimits(name: string, keptVersion: string | undefined): void {
    const { volumes } = this;
    for (const [what, text] of [
      ["name", name],
      ["volume serial", this.fileLabels.set],
    ]) {
      const characters = disallowedCharacters(text);
      if (characters)
        volumes.note(
          "TAPE_FORMAT",
          `other systems may refuse the ${what} ${text}, because ANSI labels do not allow "${characters}"`,
        );
    }
    if (keptVersion === "3" && exceedsVersion3(name, this.settings.blocking))
      volumes.note(
        "TAPE_FORMAT",
        "other systems may refuse this file: the tape's label declares ANSI version 3, which allows no block over 2048 bytes and no _ in a name",
      );
    if (this.fileLabels.sequence > LAST_DECIMAL_SEQUENCE)
      volumes.note("TAPE_FORMAT", "other systems may refuse this file: an ANSI tape holds at most 9999 files");
  }

  private async changeVolume(out: VolumeWriter): Promise<void> {
    const { volumes, settings } = this;
    if (!volumes.port && !volumes.isNumbered)
      throw this.full("the volume is full", "Put {n} in the path, for the number of each volume.");
    await this.writeTrailer(out, "EOV");
    this.fileLabels = { ...this.fileLabels, section: this.fileLabels.section + 1 };
    this.filled.add(this.serial);
    const next = await emptyVolume(volumes, ++this.number, settings.force);
    if (volumes.port && next.serial && this.filled.has(next.serial)) {
      throw new UsageError("WRONG_VOLUME", `this is volume ${next.serial}, which has just been filled`, {
        file: volumes.path,
        hint: "Load another tape. If two have the same serial, give the first a new one with --volume.",
      });
    }
    this.out = await this.begin(next);
  }

  private async begin({ volume, position, serial, ansiVersion }: Placement): Promise<VolumeWriter> {
    const { labels, serials, verify, blocking } = this.settings;
    const opened = await this.volumes.write(volume, position);
    const out = verify ? new VerifiedVolume(opened, this.volumes.pathOf(volume)) : opened;
    const given = position.marks > 0 ? undefined : serials.at(volume - this.start.volume);
    this.serial = given ?? (serial || (this.serial ? serialAfter(this.serial) : FIRST_SERIAL));
    this.fileLabels = { ...this.fileLabels, set: this.fileLabels.set || this.serial };
    this.used = position.offset;
    this.startsVolume = position.marks === 0;
    const version = ansiVersionFor(this.fileLabels.name.slice(-NAME_LENGTH), blocking);
    this.ansiVersion = this.startsVolume ? version : ansiVersion;
    await this.writeHeader(out, labels && this.startsVolume ? [labels.volume(this.serial, version)] : []);
    return out;
  }

  private async writeHeader(out: VolumeWriter, volumeLabels: readonly Buffer[]): Promise<void> {
    const { labels } = this.settings;
    this.blocks = 0;
    if (labels?.standard === "ansi") this.noteAnsiLimits(this.fileLabels.name.slice(-NAME_LENGTH), this.ansiVersion);
    if (labels) await this.writeLabels(out, [...volumeLabels, ...labels.file("HDR", this.fileLabels)]);
  }

  private async endData(out: VolumeWriter, kind: "EOF" | "EOV"): Promise<void> {
    const { labels } = this.settings;
    await out.mark();
    this.used += out.storedSize(0);
    if (labels) await this.writeLabels(out, labels.file(kind, { ...this.fileLabels, blocks: this.blocks }));
  }

  private async writeTrailer(out: VolumeWriter, kind: "EOF" | "EOV"): Promise<void> {
    await this.endData(out, kind);
    if (this.settings.labels || kind === "EOF") await out.mark();
    await out.finish();
  }

  /** Near the end of a tape the driver refuses every other write, to leave room for the trailer labels. */
  private async writeLabels(out: VolumeWriter, labels: readonly Buffer[]): Promise<void> {
    for (const label of labels) {
      const stored = (await out.write(label)) || (await out.write(label));
      if (stored < label.length)
        throw this.full(
          "there is no room on the tape for a label",
          "Write it again with a --volume-size that the tape can hold.",
        );
      this.used += out.storedSize(stored);
    }
    await out.mark();
    this.used += out.storedSize(0);
  }

  private full(reason: string, hint: string): IoError {
    return new IoError("END_OF_MEDIUM", reason, { file: this.volumes.pathOf(this.number), hint });
  }
}

/** TEST01, TEST02; VOL099, VOL100; BACKUP, BACKU2. */
function serialAfter(serial: string): string {
  const [, stem = serial, count = "1"] = /^(.*?)(\d+)$/.exec(serial) ?? [];
  const next = String(Number(count) + 1)
    .padStart(count.length, "0")
    .slice(-6);
  return stem.slice(0, 6 - next.length) + next;
}
