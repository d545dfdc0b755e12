import { DataError } from "../../core/errors/errors.js";
import { AT, CR, LF, PLUS_SIGN } from "../../kernels/ascii.js";
import { heap, kernels } from "../../kernels/instance.js";
import { type Entry, readable } from "./entry.js";
import { NameSet, nameIn } from "./names.js";
import type { Warning } from "./scanner.js";

const REWRITE =
  "If it is only wrapped unevenly, unwrap it: millrace pick id,description,sequence,quality FILE -o NEW.fq";

/** Finds the entries of a FASTQ file, given block by block. As in samtools, qualities must be wrapped as their bases are. */
export class FastqIndexScanner {
  /** What the current line must be. After a short line of bases, only the `+` line may come. */
  private state: "header" | "bases" | "plus" | "qualities" = "header";
  private line = 1;
  // The current line: its first byte, and its bytes and visible characters so far.
  private first = 0;
  private column = 0;
  private visible = 0;
  private readonly names = new NameSet();
  // The current record. `lineBytes` is 0 until it has a line of bases.
  private name = "";
  private isNamed = false;
  private isSpaced = false;
  private offset = 0;
  private length = 0;
  private lineBases = 0;
  private lineBytes = 0;
  private qualityOffset = 0;
  private qualitiesLeft = 0;

  constructor(
    private readonly onEntry: (entry: Entry) => void,
    private readonly onWarning: (warning: Warning, name: string) => void,
  ) {}

  /** Takes a block in kernel memory, which begins at `position` in the file. */
  push(start: number, end: number, position: number): void {
    const block = heap.bytes.subarray(start, end);
    for (let at = start; at < end; ) {
      const found = block.indexOf(LF, at - start);
      const stop = found < 0 ? end : start + found;
      if (stop > at) this.take(at, stop);
      if (found >= 0) this.endLine(position + found + 1);
      at = stop + 1;
    }
  }

  end(): void {
    if (this.column > 0) this.endLine(0);
    if (this.state === "header") return;
    throw this.fault(`the file ends within ${readable(this.name)}`, "Check that the file is whole.");
  }

  /** Takes a line, or as much of it as this block has, without its LF. */
  private take(at: number, stop: number): void {
    if (this.column === 0) this.first = heap.bytes[at];
    if (this.state !== "header") {
      const { countVisible } = kernels();
      const count = countVisible(at, stop);
      const followsSpace = this.visible < this.column || (count < stop - at && countVisible(at, at + count) < count);
      const isPlusLine = this.state !== "qualities" && this.first === PLUS_SIGN;
      if (count > 0 && followsSpace && !isPlusLine) this.isSpaced = true;
      this.visible += count;
    } else if (!this.isNamed && this.first === AT) {
      const { part, isEnded } = nameIn(this.column === 0 ? at + 1 : at, stop, this.name === "");
      this.name += part;
      this.isNamed = isEnded;
    }
    this.column += stop - at;
  }

  private endLine(next: number): void {
    if (this.state === "header") this.endHeader(next);
    else if (this.state === "qualities") this.endQualities();
    else if (this.first === PLUS_SIGN && this.lineBytes > 0) {
      this.state = "qualities";
      this.qualityOffset = next;
      this.qualitiesLeft = this.length;
    } else this.endBases();
    this.first = this.column = this.visible = 0;
    this.line++;
  }

  private endHeader(next: number): void {
    if (this.column === 0 || (this.column === 1 && this.first === CR)) return;
    if (this.first !== AT) throw this.fault("a record does not begin with @", "Check that the file is FASTQ.");
    this.state = "bases";
    this.offset = next;
  }

  private endBases(): void {
    const bytes = this.column + 1;
    if (this.lineBytes === 0 && (this.column === 0 || this.first === PLUS_SIGN)) {
      const hint = "Leave such reads out: millrace drop-empty FILE -o NEW.fq";
      throw this.fault(`${readable(this.name)} has no bases`, hint);
    }
    if (this.state === "plus" || this.column === 0)
      throw this.fault(`${readable(this.name)} has a short or blank line among its bases`, REWRITE);
    if (this.lineBytes === 0) {
      this.lineBytes = bytes;
      this.lineBases = this.visible;
    } else if (bytes > this.lineBytes) {
      throw this.fault(`this line of ${readable(this.name)} is longer than its first`, REWRITE);
    } else if (bytes < this.lineBytes) this.state = "plus";
    if (this.visible > this.lineBases || (this.visible > 0 && this.length % this.lineBases > 0)) this.isSpaced = true;
    this.length += this.visible;
  }

  private endQualities(): void {
    const { visible, qualitiesLeft, lineBytes } = this;
    const bytes = this.column + 1;
    const isLast = visible === qualitiesLeft;
    if (this.column === 0 || visible > qualitiesLeft || bytes > lineBytes || (bytes < lineBytes && !isLast))
      throw this.fault(`the qualities of ${readable(this.name)} do not line up with its bases`, REWRITE);
    if (visible > this.lineBases || (!isLast && visible < this.lineBases)) this.isSpaced = true;
    this.qualitiesLeft -= visible;
    if (isLast) this.endRecord();
  }

  private endRecord(): void {
    const { name, length, offset, lineBases, lineBytes, qualityOffset } = this;
    if (this.names.add(name)) {
      if (this.isSpaced) this.onWarning("spaced", name);
      this.onEntry({ name, length, offset, lineBases, lineBytes, qualityOffset });
    } else this.onWarning("repeated", name);
    this.state = "header";
    this.name = "";
    this.isNamed = this.isSpaced = false;
    this.length = this.lineBases = this.lineBytes = 0;
  }

  private fault(reason: string, hint: string): DataError {
    return new DataError("BAD_FASTQ", reason, { line: this.line, hint });
  }
}
