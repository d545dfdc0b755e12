import type { FastqRecord } from "../../core/blocks/sequence.js";
import { AT, LF, PLUS_SIGN } from "../../kernels/ascii.js";
import { NOT_A_BASE } from "../write/sequence-text.js";
import { describeByte } from "./sequence-faults.js";

// The plain reading of FASTQ, for what the kernel leaves: wrapped records, and finding what is wrong with a bad one.

export const NOT_A_QUALITY = /[^!-~]/;

/** A record and its length in bytes; or what is wrong, and how many lines into the record; or nothing if it needs more. */
export type FastqResult = { record: FastqRecord; length: number } | { fault: string; line: number } | undefined;

/** Reads the record at the start of some bytes. Only whole lines are looked at. */
export function readFastqRecord(bytes: Buffer, isLast: boolean): FastqResult {
  const lines = new Lines(bytes);
  const bad = (fault: string): FastqResult => ({ fault, line: Math.max(0, lines.count - 1) });
  const cutShort = (): FastqResult => (isLast ? bad("the record is cut short") : undefined);
  const title = lines.next("utf8");
  if (title === undefined) return cutShort();
  if (bytes[0] !== AT) return bad("a record must begin with @");
  let sequence = "";
  let line = lines.next("latin1");
  for (; line !== undefined && line.charCodeAt(0) !== PLUS_SIGN; line = lines.next("latin1")) {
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
  const repeated = Buffer.from(line.slice(1), "latin1").toString();
  if (repeated !== "" && repeated !== title.slice(1)) return bad("the + line does not repeat the header");
  let quality = "";
  do {
    // The empty quality line of an empty read may be missing, as when the file has no last line end.
    if (sequence === "" && (lines.peek() === undefined ? isLast : lines.peek() === AT)) break;
    line = lines.next("latin1");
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
  const [, id, description] = /^@[ \t]*([^ \t]*)[ \t]*(.*)$/s.exec(title) ?? [];
  return { record: { id, description, sequence, quality }, length: lines.at };
}

/**
 * Where the first record after the first line begins: an `@` line, lines of bases, and a `+` line. A line of qualities
 * cannot pass for the `@` line, since the header that follows it cannot pass for bases. -1 if none is in these bytes.
 */
export function nextFastqRecord(bytes: Buffer): number {
  for (let start = bytes.indexOf("\n@") + 1; start > 0; start = bytes.indexOf("\n@", start) + 1) {
    const lines = new Lines(bytes.subarray(start));
    lines.next("latin1");
    for (let line = lines.next("latin1"); line !== undefined && !NOT_A_BASE.test(line); line = lines.next("latin1")) {
      if (line[0] === "+") break;
      if (lines.peek() === PLUS_SIGN) return start;
    }
  }
  return -1;
}

class Lines {
  at = 0;
  count = 0;

  constructor(private readonly bytes: Buffer) {}

  peek(): number | undefined {
    return this.bytes.at(this.at);
  }

  next(encoding: "latin1" | "utf8"): string | undefined {
    const lf = this.bytes.indexOf(LF, this.at);
    if (lf < 0) return undefined;
    const line = this.bytes.toString(encoding, this.at, lf);
    this.at = lf + 1;
    this.count++;
    return line.endsWith("\r") ? line.slice(0, -1) : line;
  }
}
