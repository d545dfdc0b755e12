import { LF } from "../../kernels/ascii.js";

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
}

const ENTRY = /^([^\t]*)\t(\d+)\t(\d+)\t(\d+)\t(\d+)\r?$/;

export function entryLine({ name, length, offset, lineBases, lineBytes }: Entry): string {
  return `${name}\t${length}\t${offset}\t${lineBases}\t${lineBytes}\n`;
}

/** Visits the entries of an index. Returns false if it is damaged. */
export function readEntries(index: Buffer, visit: (entry: Entry) => void): boolean {
  for (let at = 0; at < index.length; ) {
    const end = index.indexOf(LF, at);
    const match = end >= 0 && ENTRY.exec(index.toString("latin1", at, end));
    if (!match) return false;
    const [length, offset, lineBases, lineBytes] = match.slice(2).map(Number);
    if (lineBytes <= lineBases) return false;
    visit({ name: match[1], length, offset, lineBases, lineBytes });
    at = end + 1;
  }
  return index.length > 0;
}

/** Where in the file a base is. The position counts from 0. */
export function offsetOf({ offset, lineBases, lineBytes }: Entry, position: number): number {
  return lineBases === 0 ? offset : offset + Math.floor(position / lineBases) * lineBytes + (position % lineBases);
}

/** A name as the user would type it. */
export function readable(name: string): string {
  return Buffer.from(name, "latin1").toString();
}
