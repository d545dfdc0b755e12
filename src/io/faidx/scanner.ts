import { DataError } from "../../core/errors/errors.js";
import { CR, GREATER, LF } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { type Entry, readable } from "./entry.js";
import { NameSet, nameIn } from "./names.js";

/** Problems that samtools accepts, although the record cannot then be looked up correctly. */
export type Warning = "empty" | "repeated" | "spaced";

const REWRITE = "Rewrite it with even lines: millrace format-fasta FILE --from fasta -o FILE";

/** Finds the entries of a FASTA file, given block by block. It accepts and refuses the same files as samtools 1.16. */
export class IndexScanner {
  /** `gap` is before the first header, or after a short or blank line: only blank lines and a header may come. */
  private state: "gap" | "header" | "bases" = "gap";
  private line = 1;
  // The bytes, and the bases, so far in the current line.
  private column = 0;
  private columnBases = 0;
  private readonly names = new NameSet();
  // The current record. It has no name before the first header, and `lineBytes` is 0 until it has a line.
  private name: string | undefined;
  private isNamed = false;
  private isSpaced = false;
  private offset = 0;
  private length = 0;
  private lineBases = 0;
  private lineBytes = 0;

  constructor(
    private readonly onEntry: (entry: Entry) => void,
    private readonly onWarning: (warning: Warning, name: string) => void,
  ) {}

  /** Takes a block in kernel memory, which begins at `position` in the file. */
  push(start: number, end: number, position: number): void {
    const block = heap.bytes.subarray(start, end);
    for (let at = start; at < end; ) {
      if (this.column === 0) {
        at = this.skipEven(at, end);
        if (at === end) return;
        if (heap.bytes[at] === GREATER) {
          this.state = "header";
          this.column = 1;
          at++;
        }
      }
      const found = block.indexOf(LF, at - start);
      const stop = found < 0 ? end : start + found;
      if (stop > at || found >= 0) this.take(at, stop);
      if (found >= 0) this.endLine(position + found + 1);
      at = stop + 1;
    }
  }

  end(): void {
    if (this.state === "bases" && this.column > 0) this.endBases();
    if (this.state === "gap" && this.column > 0) throw this.strayText();
    if (this.name === undefined) throw this.fault("there is no FASTA record", "Check that it is the right file.");
    if (this.lineBytes === 0) {
      const hint = "Check that the file is whole. To leave such records out, use millrace drop-empty.";
      throw new DataError("BAD_FASTA", `the last record, ${readable(this.name)}, has no bases`, { hint });
    }
    this.endRecord();
  }

  /** Skips full-length lines in the kernel, which covers nearly all of a genome with no JavaScript for each line. */
  private skipEven(at: number, end: number): number {
    const { lineBases, lineBytes } = this;
    if (this.state !== "bases" || lineBytes === 0 || lineBytes > end - at) return at;
    const stop = kernels().skipEvenLines(at, end, lineBases, lineBytes);
    const lines = (stop - at) / lineBytes;
    if (lines > 0 && this.length % lineBases > 0) this.isSpaced = true;
    this.line += lines;
    this.length += lines * lineBases;
    return stop;
  }

  /** Takes a line, or as much of it as this block has, without its LF. */
  private take(at: number, stop: number): void {
    if (this.state === "header") this.takeHeader(at, stop);
    else if (this.state === "bases") this.takeBases(at, stop);
    else if (stop > at && (this.column + stop - at > 1 || heap.bytes[at] !== CR)) throw this.strayText();
    this.column += stop - at;
  }

  private takeHeader(at: number, stop: number): void {
    if (this.column === 1) {
      this.endRecord();
      this.name = "";
      this.isNamed = this.isSpaced = false;
      this.length = this.lineBases = this.lineBytes = 0;
    }
    if (this.isNamed) return;
    const { part, isEnded } = nameIn(at, stop, !this.name);
    this.name += part;
    this.isNamed = isEnded;
  }

  private takeBases(at: number, stop: number): void {
    const { countVisible } = kernels();
    const count = countVisible(at, stop);
    const followsSpace = this.columnBases < this.column || (count < stop - at && countVisible(at, at + count) < count);
    if (count > 0 && followsSpace) this.isSpaced = true;
    this.columnBases += count;
  }

  private endLine(next: number): void {
    if (this.state === "header") {
      this.state = "bases";
      this.offset = next;
    } else if (this.column === 0) this.state = "gap";
    else if (this.state === "bases") this.endBases();
    this.column = this.columnBases = 0;
    this.line++;
  }

  private endBases(): void {
    const bytes = this.column + 1;
    if (this.lineBytes === 0) {
      this.lineBytes = bytes;
      this.lineBases = this.columnBases;
    } else if (bytes > this.lineBytes) {
      throw this.fault(`this line of ${readable(this.name ?? "")} is longer than its first`, REWRITE);
    } else if (bytes < this.lineBytes) this.state = "gap";
    if (this.columnBases > this.lineBases || (this.columnBases > 0 && this.length % this.lineBases > 0)) {
      this.isSpaced = true;
    }
    this.length += this.columnBases;
    this.column = 0;
  }

  private endRecord(): void {
    const { name, names, length, offset, lineBases, lineBytes } = this;
    if (name === undefined) return;
    if (lineBytes === 0) this.onWarning("empty", name);
    else if (!names.add(name)) this.onWarning("repeated", name);
    else {
      if (this.isSpaced) this.onWarning("spaced", name);
      this.onEntry({ name, length, offset, lineBases, lineBytes });
    }
  }

  private strayText(): DataError {
    if (this.name !== undefined)
      return this.fault(`${readable(this.name)} continues after a short or blank line`, REWRITE);
    return this.fault("there is text before the first > header", `If it is FASTA: ${REWRITE}`);
  }

  private fault(reason: string, hint: string): DataError {
    return new DataError("BAD_FASTA", reason, { line: this.line, hint });
  }
}
