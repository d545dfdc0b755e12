import type { PageHeader } from "hyparquet";
import { asBuffer } from "../../core/batch/bytes.js";
import { ownCopy } from "../../kernels/scratch.js";
import { load } from "./libraries.js";

export const LENGTH_BYTES = 4;
export const NULL_ID = -1;

export type Decoder = Parameters<typeof import("hyparquet/src/column.js").readPage>[2];

/** A page that is still compressed. */
export interface StoredPage {
  readonly header: PageHeader;
  readonly body: Uint8Array;
  readonly decoder: Decoder;
}

/** For each row of a page of a flat column, its index in a dictionary of some size, or `NULL_ID`. */
export function dictionaryIds(page: StoredPage, rows: number, size: number): Int32Array {
  const { levels, count, values } = splitLevels(page, rows);
  const ids = new Int32Array(rows);
  const bitWidth = values[0];
  if (count > 0 && bitWidth !== 0) readRuns(values.subarray(1), bitWidth, ids.subarray(0, count).fill(NULL_ID));
  for (let index = 0; index < count; index++)
    if (ids[index] >>> 0 >= size) throw new Error("a value is not in its dictionary");
  return withNulls(ids, count, levels);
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

/** The definition levels of a data page, which are 0 for null, and the count and bytes of the other values. */
export function splitLevels(page: StoredPage, rows: number): { levels: Uint8Array; count: number; values: Buffer } {
  const version2 = page.header.data_page_header_v2;
  const start = version2?.repetition_levels_byte_length ?? 0;
  const end = start + (version2?.definition_levels_byte_length ?? 0);
  let values = decompressed(page, end);
  if (page.decoder.element.repetition_type === "REQUIRED") return { levels: new Uint8Array(0), count: rows, values };
  let encoded = page.body.subarray(start, end);
  if (!version2) {
    encoded = values.subarray(LENGTH_BYTES, LENGTH_BYTES + values.readUInt32LE(0));
    values = values.subarray(LENGTH_BYTES + encoded.length);
  }
  const levels = new Uint8Array(rows).fill(0xff);
  readRuns(encoded, 1, levels);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    if (levels[row] > 1) throw new Error("a page lacks some levels");
    count += levels[row];
  }
  return { levels, count, values };
}

/** Moves the first `count` ids to their rows. It starts at the end, so that none is overwritten before it moves. */
export function withNulls(ids: Int32Array, count: number, levels: Uint8Array): Int32Array {
  for (let row = ids.length - 1, left = count; row >= left; row--) ids[row] = levels[row] ? ids[--left] : NULL_ID;
  return ids;
}
