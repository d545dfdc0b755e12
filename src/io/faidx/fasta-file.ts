import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { DataError, UsageError } from "../../core/errors/errors.js";
import { KIB } from "../../core/options/sizes.js";
import type { Run } from "../../core/runtime/run.js";
import { compressionByMagic } from "../compression/kinds.js";
import { ioFailure, onFile } from "../failures.js";
import { type Entry, offsetOf, readable } from "./entry.js";

const BLOCK = 64 * KIB;
const LONGEST_MAGIC = 16;
const NOT_BASES = /[^!-~]+/g;

/** An uncompressed FASTA file, open for reading at any place until the run ends. */
export class FastaFile {
  readonly stats: Stats;
  private readonly fd: number;
  private readonly block = Buffer.allocUnsafe(BLOCK);

  constructor(
    readonly path: string,
    run: Run,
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
    const compression = compressionByMagic(Buffer.from(this.text(0, LONGEST_MAGIC), "latin1"), true);
    if (typeof compression === "object") {
      throw new DataError("COMPRESSED", `it is compressed with ${compression.name}, and faidx needs plain FASTA`, {
        file: path,
        hint: "Unpack it first: millrace format-fasta FILE -o plain.fa",
      });
    }
  }

  read(into: Uint8Array, position: number): number {
    return onFile("read", this.path, () => readSync(this.fd, into, 0, into.length, position));
  }

  hasChanged(): boolean {
    const now = fstatSync(this.fd);
    return now.size !== this.stats.size || now.mtimeMs !== this.stats.mtimeMs;
  }

  /** Whether an entry's record begins and ends where it says. This takes two small reads. */
  agreesWith(entry: Entry): boolean {
    if (offsetOf(entry, entry.length - 1) >= this.stats.size) return false;
    const before = this.text(Math.max(0, entry.offset - BLOCK), Math.min(entry.offset, BLOCK));
    const headerStart = before.lastIndexOf("\n", before.length - 2) + 1;
    const isWholeHeader = headerStart > 0 || entry.offset <= BLOCK;
    const name = /^>[ \t\v\f\r]*([^ \t\v\f\r\n]*)/.exec(before.slice(headerStart))?.[1];
    if (!before.endsWith("\n") || (isWholeHeader && name !== entry.name)) return false;
    return entry.length === 0 || /^[!-~][^!-~]*(\n>|$)/.test(this.fromLastBase(entry));
  }

  /** Whether no other record follows an entry's. */
  endsWith(entry: Entry): boolean {
    return entry.length === 0 || !this.fromLastBase(entry).includes("\n>");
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
    return this.block.toString("latin1", 0, this.read(this.block.subarray(0, length), position));
  }
}
