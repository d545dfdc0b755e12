import { AT, LF, PLUS_SIGN, SPACE, TAB } from "../../kernels/ascii.js";
import { describeByte } from "./errors.js";
import type { FastqRecord } from "./sequence-block.js";
import { NOT_A_BASE } from "./sequence-text.js";

// The plain reading of FASTQ, for what the kernel leaves: wrapped records, and finding what is wrong with a bad one.

export const NOT_A_QUALITY = /[^!-~]/;

/** A record and its length in bytes; or what is wrong, and how many lines into the record; or nothing if it needs more. */
export type FastqResult = { record: FastqRecord; length: number } | { fault: string; line: number } | undefined;

/** Reads the record at the start of some bytes. Only whole lines are looked at. */
export function readFastqRecord(bytes: Buffer, isLast: boolean): FastqResult {
  const lines = new Lines(bytes);
  const bad = (fault: string): FastqResult => ({ fault, line: Math.max(0, lines.count - 1) });
  const cutShort = (): FastqResult => (isLast ? bad("the record is cut short") : undefined);
  const title = lines.next();
  if (title === undefined) return cutShort();
  if (bytes[0] !== AT) return bad("a record must begin with @");
  let sequence = "";
  let line = lines.nextTrimmed();
  for (; line !== undefined && line.charCodeAt(0) !== PLUS_SIGN; line = lines.nextTrimmed()) {
    const wrong = NOT_A_BASE.exec(line);
    if (wrong)
      return bad(
        wrong[0] === "@"
          ? "the + line is missing"
          : `${describeByte(wrong[0].charCodeAt(0))} cannot be part of a sequence`,
      );
    sequence += line;
  }
  if (line === undefined) return cutShort();
  if (line !== "+" && line.slice(1) !== trimmed(title).slice(1)) return bad("the + line does not repeat the header");
  let quality = "";
  do {
    // The empty quality line of an empty read may be missing, as when the file has no last line end.
    if (sequence === "" && (lines.peek() === undefined ? isLast : lines.peek() === AT)) break;
    line = lines.nextTrimmed();
    if (line === undefined) return cutShort();
    const wrong = NOT_A_QUALITY.exec(line);
    const isTooLong = quality.length + line.length > sequence.length;
    if ((wrong || isTooLong) && quality !== "" && line[0] === "@") {
      return { fault: `there are ${sequence.length} bases but ${quality.length} qualities`, line: lines.count - 2 };
    }
    if (wrong) return bad(`${describeByte(wrong[0].charCodeAt(0))} cannot be a quality`);
    quality += line;
    if (isTooLong) return bad(`there are ${sequence.length} bases but ${quality.length} qualities`);
  } while (quality.length < sequence.length);
  if (lines.peek() === undefined && !isLast) return undefined;
  if (lines.peek() === PLUS_SIGN) return { fault: "the record has a second + line", line: lines.count };
  const [, id, description] = /^@[ \t]*([^ \t]*)[ \t]*(.*)$/s.exec(Buffer.from(title, "latin1").toString()) ?? [];
  return { record: { id, description, sequence, quality }, length: lines.at };
}

/**
 * Where the first record after the first line begins: an `@` line, lines of bases, and a `+` line. A line of qualities
 * cannot pass for the `@` line, since the header that follows it cannot pass for bases. -1 if none is in these bytes.
 */
export function nextFastqRecord(bytes: Buffer): number {
  for (let start = bytes.indexOf("\n@") + 1; start > 0; start = bytes.indexOf("\n@", start) + 1) {
    const lines = new Lines(bytes.subarray(start));
    lines.nextTrimmed();
    for (let line = lines.nextTrimmed(); line !== undefined && !NOT_A_BASE.test(line); line = lines.nextTrimmed()) {
      if (line[0] === "+") break;
      if (lines.peek() === PLUS_SIGN) return start;
    }
  }
  return -1;
}

/** The length of the first line with its ending, if it is whole and holds only white space; otherwise 0. */
export function blankLineLength(bytes: Buffer): number {
  const lines = new Lines(bytes);
  return bytes[0] <= SPACE && lines.nextTrimmed() === "" ? lines.at : 0;
}

function trimmed(line: string): string {
  let end = line.length;
  while (line.charCodeAt(end - 1) === SPACE || line.charCodeAt(end - 1) === TAB) end--;
  return line.slice(0, end);
}

class Lines {
  at = 0;
  count = 0;

  constructor(private readonly bytes: Buffer) {}

  peek(): number | undefined {
    return this.bytes.at(this.at);
  }

  /** The next line without the white space that an editor may have left at its end. */
  nextTrimmed(): string | undefined {
    const line = this.next();
    return line && trimmed(line);
  }

  next(): string | undefined {
    const lf = this.bytes.indexOf(LF, this.at);
    if (lf < 0) return undefined;
    const line = this.bytes.toString("latin1", this.at, lf);
    this.at = lf + 1;
    this.count++;
    return line.endsWith("\r") ? line.slice(0, -1) : line;
  }
}
