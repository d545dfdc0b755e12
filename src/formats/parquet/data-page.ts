import type { Encoding, PageHeader } from "hyparquet";
import type { Arena } from "../../kernels/arena.js";
import { bitWidthOf, countLevel, type MaxLevels, rowStartIn } from "./levels.js";
import { Runs } from "./runs.js";

export const LENGTH_BYTES = 4;
/** Levels are looked at ahead in pieces of this many. */
const LOOK_AHEAD = 8192;

/** A data page's levels, from the next entry on. It has no runs for a level that can only be 0. */
export class DataPage {
  readonly encoding: Encoding;
  /** The bytes of its values. */
  readonly values: Buffer;
  readonly repetitions: Runs | undefined;
  readonly definitions: Runs | undefined;
  /** The entries that have not been read. */
  left: number;

  constructor(
    header: PageHeader,
    body: Buffer,
    private readonly max: MaxLevels,
  ) {
    const version2 = header.data_page_header_v2;
    this.left = entriesOf(header);
    this.encoding = (header.data_page_header ?? version2)?.encoding ?? "PLAIN";
    let at = 0;
    // Version 2 has the lengths of its levels in its header, and version 1 has each before them.
    const levels = (highest: number, lengthInHeader: number | undefined): Runs | undefined => {
      const start = version2 || highest === 0 ? at : at + LENGTH_BYTES;
      at = start + (lengthInHeader ?? (highest === 0 ? 0 : body.readUInt32LE(at)));
      if (at < start || at > body.length) throw new Error("a page lacks some levels");
      if (highest === 0) return undefined;
      const { byteOffset } = body;
      return Runs.between(
        byteOffset + start,
        byteOffset + at,
        bitWidthOf(highest),
        highest + 1,
        "a page lacks some levels",
      );
    };
    this.repetitions = levels(max.repetition, version2?.repetition_levels_byte_length);
    this.definitions = levels(max.definition, version2?.definition_levels_byte_length);
    this.values = body.subarray(at);
  }

  /**
   * How many of the next entries there are before more than this many rows have started, and how many rows start among
   * them. It stops looking after about `most` entries.
   */
  measure(rows: number, arena: Arena, most = this.left): { entries: number; rows: number } {
    if (!this.repetitions) return { entries: Math.min(rows, this.left), rows: Math.min(rows, this.left) };
    const found = { entries: 0, rows: 0 };
    for (const levels of this.ahead(this.repetitions, this.left, arena)) {
      const starts = countLevel(levels, 0);
      if (found.rows + starts > rows) return { entries: found.entries + rowStartIn(levels, rows - found.rows), rows };
      found.entries += levels.length;
      found.rows += starts;
      if (found.entries > most) break;
    }
    return found;
  }

  /** How many of the next entries have a value. */
  countValues(arena: Arena, entries = this.left): number {
    if (!this.definitions) return entries;
    let count = 0;
    for (const levels of this.ahead(this.definitions, entries, arena)) count += countLevel(levels, this.max.definition);
    return count;
  }

  private *ahead(from: Runs, entries: number, arena: Arena): Generator<Uint8Array> {
    const runs = from.copy();
    const room = arena.uint8s(Math.min(LOOK_AHEAD, entries));
    for (let left = entries; left > 0; left -= room.length) yield runs.read(room.subarray(0, left), arena);
  }
}

export function entriesOf({ type, data_page_header: version1, data_page_header_v2: version2 }: PageHeader): number {
  const entries = (type === "DATA_PAGE" ? version1 : type === "DATA_PAGE_V2" ? version2 : undefined)?.num_values;
  if (entries === undefined || !(entries >= 0)) throw new Error("a page's header is not that of a data page");
  return entries;
}
