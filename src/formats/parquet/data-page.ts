import type { PageHeader } from "hyparquet";
import { asBuffer, NO_BYTES } from "../../core/batch/bytes.js";
import { ownCopy } from "../../kernels/scratch.js";
import { bitWidthOf, maxLevelsOf } from "./levels.js";
import { load } from "./libraries.js";

export const LENGTH_BYTES = 4;
export const NULL_ID = -1;
/** Levels start as this value, which is higher than any real one, so that a page with too few is noticed. */
const UNREAD = 0xff;

export type Decoder = Parameters<typeof import("hyparquet/src/column.js").readPage>[2];

/** A page that is still compressed. */
export interface StoredPage {
  readonly header: PageHeader;
  readonly body: Uint8Array;
  readonly decoder: Decoder;
}

/** A data page's levels, with one for each entry unless they can only be 0, and the count and bytes of its values. */
export interface SplitPage {
  readonly entries: number;
  readonly definitionLevels: Uint8Array;
  readonly repetitionLevels: Uint8Array;
  readonly count: number;
  readonly values: Buffer;
}

/** For each value of a page, its index in a dictionary of some size. The array has room for an id for each entry. */
export function dictionaryIds({ entries, count, values }: SplitPage, size: number): Int32Array {
  const ids = new Int32Array(entries);
  const bitWidth = values[0];
  if (count > 0 && bitWidth !== 0) readRuns(values.subarray(1), bitWidth, ids.subarray(0, count).fill(NULL_ID));
  for (let index = 0; index < count; index++)
    if (ids[index] >>> 0 >= size) throw new Error("a value is not in its dictionary");
  return ids;
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function readRuns(bytes: Uint8Array, bitWidth: number, out: Int32Array | Uint8Array): void {
  const reader = { view: viewOf(bytes), offset: 0 };
  load("hyparquet/src/encoding.js").readRleBitPackedHybrid(reader, bitWidth, out, bytes.length);
}

/** The bytes of a page from an offset on, which the caller may change. */
export function decompressed({ header, body, decoder: { codec, compressors } }: StoredPage, from: number): Buffer {
  const stored = body.subarray(from);
  const size = header.uncompressed_page_size - from;
  if (codec === "UNCOMPRESSED" || header.data_page_header_v2?.is_compressed === false || size === 0)
    return ownCopy(stored);
  return asBuffer(load("hyparquet/src/datapage.js").decompressPage(stored, size, codec, compressors));
}

export function splitPage(page: StoredPage): SplitPage {
  const { data_page_header: version1, data_page_header_v2: version2 } = page.header;
  const entries = (version1 ?? version2)?.num_values ?? -1;
  const max = maxLevelsOf(page.decoder.schemaPath);
  const middle = version2?.repetition_levels_byte_length ?? 0;
  const end = middle + (version2?.definition_levels_byte_length ?? 0);
  let values = decompressed(page, end);
  // Version 2 keeps its levels before the compressed bytes. In version 1 they lie within them, each after its length.
  const readLevels = (highest: number, ofVersion2: Uint8Array): Uint8Array => {
    if (highest === 0) return NO_BYTES;
    const encoded = version2 ? ofVersion2 : values.subarray(LENGTH_BYTES, LENGTH_BYTES + values.readUInt32LE(0));
    if (!version2) values = values.subarray(LENGTH_BYTES + encoded.length);
    const levels = new Uint8Array(entries).fill(UNREAD);
    readRuns(encoded, bitWidthOf(highest), levels);
    return levels;
  };
  const repetitionLevels = readLevels(max.repetition, page.body.subarray(0, middle));
  const definitionLevels = readLevels(max.definition, page.body.subarray(middle, end));
  countHighest(repetitionLevels, max.repetition);
  const count = max.definition === 0 ? entries : countHighest(definitionLevels, max.definition);
  return { entries, definitionLevels, repetitionLevels, count, values };
}

/** Counts the levels that equal the highest one allowed. It throws if any level is above that. */
function countHighest(levels: Uint8Array, highest: number): number {
  let count = 0;
  for (let entry = 0; entry < levels.length; entry++) {
    if (levels[entry] > highest) throw new Error("a page lacks some levels");
    count += +(levels[entry] === highest);
  }
  return count;
}

/** Moves the ids of a flat column's values to their rows. It starts at the end, so that none is overwritten before it moves. */
export function withNulls(ids: Int32Array, { count, definitionLevels }: SplitPage): Int32Array {
  for (let row = ids.length - 1, left = count; row >= left; row--)
    ids[row] = definitionLevels[row] ? ids[--left] : NULL_ID;
  return ids;
}
