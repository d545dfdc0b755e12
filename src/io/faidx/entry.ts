import { KIB } from "../../core/options/sizes.js";
import { readAt } from "../input/seekable.js";

/** One line of a `.fai`. */
export interface Entry {
  /** The name's bytes as Latin-1, so that any encoding survives. */
  readonly name: string;
  readonly length: number;
  /** Where the first base is in the file. */
  readonly offset: number;
  readonly lineBases: number;
  /** The bytes of a line, with its ending. */
  readonly lineBytes: number;
  /** In FASTQ, where the first quality is. The qualities are wrapped as the bases are. */
  readonly qualityOffset?: number;
}

const ENTRY = /^([^\t]*)\t(\d+)\t(\d+)\t(\d+)\t(\d+)(?:\t(\d+))?\r?$/;
const BLOCK = 256 * KIB;

export function entryLine({ name, length, offset, lineBases, lineBytes, qualityOffset }: Entry): string {
  return `${name}\t${length}\t${offset}\t${lineBases}\t${lineBytes}${qualityOffset ? `\t${qualityOffset}` : ""}\n`;
}

/** Visits the entries of an index, which for FASTQ may be too large to hold. Returns false if it is damaged. */
export function readEntries(path: string, visit: (entry: Entry) => void): boolean {
  let rest = "";
  for (let at = 0, block = readAt(path, 0, BLOCK); block.length > 0; block = readAt(path, at, BLOCK)) {
    at += block.length;
    const lines = (rest + block.toString("latin1")).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      const entry = parseEntry(line);
      if (!entry) return false;
      visit(entry);
    }
  }
  return rest === "";
}

function parseEntry(line: string): Entry | undefined {
  const match = ENTRY.exec(line);
  if (!match) return undefined;
  const [, name, length, offset, lineBases, lineBytes, qualityOffset] = match;
  if (+lineBytes <= +lineBases) return undefined;
  return {
    name,
    length: +length,
    offset: +offset,
    lineBases: +lineBases,
    lineBytes: +lineBytes,
    qualityOffset: qualityOffset === undefined ? undefined : +qualityOffset,
  };
}

/** An entry that finds a FASTQ record's qualities in the place of its bases. */
export function qualitiesOf(entry: Entry): Entry | undefined {
  return entry.qualityOffset === undefined ? undefined : { ...entry, offset: entry.qualityOffset };
}

/** Where in the file a base is. The position counts from 0. */
export function offsetOf({ offset, lineBases, lineBytes }: Entry, position: number): number {
  return lineBases === 0 ? offset : offset + Math.floor(position / lineBases) * lineBytes + (position % lineBases);
}

/** The offset after a record's last base, or in FASTQ its last quality. */
export function endOf(entry: Entry): number {
  return offsetOf(qualitiesOf(entry) ?? entry, entry.length - 1) + 1;
}

/** A name as the user would type it. */
export function readable(name: string): string {
  return Buffer.from(name, "latin1").toString();
}
