import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { DataError, UsageError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import type { Lifecycle } from "../../core/runtime/lifecycle.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { isBgzfFile } from "../compression/bgzf-seek.js";
import { BgzfText } from "../compression/bgzf-text.js";
import { compressionByMagic } from "../compression/kinds.js";
import { ioFailure, onFile } from "../failures.js";
import { type Entry, endOf, offsetOf, qualitiesOf, readable } from "./entry.js";

/** The most text that is read at once, and so the furthest that a read reaches outside a record. */
export const BLOCK = 64 * KIB;
const LONGEST_MAGIC = 16;
const NOT_BASES = /[^!-~]+/g;

/** A FASTA or FASTQ file, plain or BGZF, open for reading at any place until the run ends. */
export class FastaFile {
  readonly stats: Stats;
  /** Its text, if it is compressed. That must be given its blocks before anything is read. */
  readonly bgzf: BgzfText | undefined;
  private readonly fd: number;
  private readonly block = Buffer.allocUnsafe(BLOCK);

  constructor(
    readonly path: string,
    run: Lifecycle,
  ) {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    this.fd = onFile("read", path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    run.onClose(() => closeSync(this.fd));
    this.stats = fstatSync(this.fd);
    if (this.stats.isDirectory()) throw ioFailure({ code: "EISDIR" }, "read", path);
    if (!this.stats.isFile()) {
      throw new UsageError("NOT_A_FILE", "a pipe or a device cannot be indexed", {
        file: path,
        hint: "Save it as a file first.",
      });
    }
    const stored: SeekableFile = {
      size: this.stats.size,
      read: (position, length) => {
        const bytes = Buffer.allocUnsafe(length);
        return bytes.subarray(0, this.readStored(bytes, position));
      },
    };
    const compression = compressionByMagic(stored.read(0, LONGEST_MAGIC), true);
    if (typeof compression !== "object") return;
    if (!isBgzfFile(stored)) {
      throw new DataError(
        "COMPRESSED",
        `it is compressed with ${compression.name}, and faidx needs BGZF or plain text`,
        {
          file: path,
          hint: `Recompress it: ${compression.name} -dc FILE | bgzip > NEW.gz, or millrace convert FILE -o NEW.fa.bgz (NEW.fq.bgz for FASTQ).`,
        },
      );
    }
    this.bgzf = new BgzfText(stored, path);
  }

  isFastq(): boolean {
    return /^[\r\n]*@/.test(this.text(0, KIB));
  }

  /** Reads all of the text into one block, again and again, and gives the size of each reading. */
  async *readThrough(block: Uint8Array): AsyncGenerator<number> {
    if (this.bgzf) return yield* this.bgzf.readThrough(block);
    for (let position = 0, size = this.readStored(block, 0); size > 0; size = this.readStored(block, position)) {
      position += size;
      yield size;
    }
  }

  hasChanged(): boolean {
    const now = fstatSync(this.fd);
    return now.size !== this.stats.size || now.mtimeMs !== this.stats.mtimeMs;
  }

  /** Whether an entry's record begins and ends where it says. This takes a few small reads. */
  agreesWith(entry: Entry): boolean {
    if (endOf(entry) > (this.bgzf ?? this.stats).size) return false;
    const qualities = qualitiesOf(entry);
    const before = this.text(Math.max(0, entry.offset - BLOCK), Math.min(entry.offset, BLOCK));
    const headerStart = before.lastIndexOf("\n", before.length - 2) + 1;
    const isWholeHeader = headerStart > 0 || entry.offset <= BLOCK;
    const [, sign, name] = /^([>@])[ \t\v\f\r]*([^ \t\v\f\r\n]*)/.exec(before.slice(headerStart)) ?? [];
    if (!before.endsWith("\n") || (isWholeHeader && (name !== entry.name || sign !== (qualities ? "@" : ">"))))
      return false;
    if (entry.length === 0) return true;
    if (!qualities) return /^[!-~][^!-~]*(\n>|$)/.test(this.fromLastBase(entry));
    const afterBases = offsetOf(entry, entry.length - 1) + 1;
    const between = this.text(afterBases, Math.max(0, Math.min(qualities.offset - afterBases, BLOCK)));
    const isPlusLine = (between.length < BLOCK ? /^[^!-~]*\n\+[^\n]*\n$/ : /^[^!-~]*\n\+/).test(between);
    return isPlusLine && /^[!-~][^!-~]*(\n@|$)/.test(this.fromLastBase(qualities));
  }

  /** Whether no other record follows an entry's. */
  endsWith(entry: Entry): boolean {
    return entry.length === 0 || !/\n[>@]/.test(this.fromLastBase(qualitiesOf(entry) ?? entry));
  }

  /** The bases from one position, counted from 0, up to another, in pieces. */
  *bases(entry: Entry, from: number, to: number): Generator<string> {
    for (let left = to - from, position = offsetOf(entry, from); left > 0; ) {
      const text = this.text(position, Math.min(BLOCK, left * 2));
      if (text === "") {
        throw new DataError("STALE_INDEX", `the file ends within ${readable(entry.name)}`, {
          file: this.path,
          hint: "Rewrite it with millrace format-fasta, and index it again.",
        });
      }
      const bases = text.replace(NOT_BASES, "").slice(0, left);
      position += text.length;
      left -= bases.length;
      yield bases;
    }
  }

  private fromLastBase(entry: Entry): string {
    return this.text(offsetOf(entry, entry.length - 1), KIB);
  }

  private text(position: number, length: number): string {
    const into = this.block.subarray(0, length);
    return into.toString("latin1", 0, this.bgzf ? this.bgzf.read(into, position) : this.readStored(into, position));
  }

  private readStored(into: Uint8Array, position: number): number {
    return onFile("read", this.path, () => readSync(this.fd, into, 0, into.length, position));
  }
}
