import type { ColumnChunk, Encoding, PageHeader } from "hyparquet";
import type { ByteWriter } from "hyparquet-writer";
import type { Column } from "../../core/columns/column.js";
import { KeyTable } from "../../core/columns/key-table.js";
import type { Arena } from "../../kernels/arena.js";
import { heap } from "../../kernels/instance.js";
import { CELL, END, MISSING, NULL, START } from "../../kernels/layout.js";
import type { Scratch } from "../../kernels/scratch.js";
import { load, snappy } from "./libraries.js";

const LENGTH_BYTES = 4;
/** Below this length, a loop copies faster than a call does. */
const SHORT_TEXT = 32;
const NO_ID = -1;
/** An id with room to grow, and a key's share of the hash table. */
const ROW_OVERHEAD = 8;
const KEY_OVERHEAD = 48;

/**
 * A column of strings in the row group that is being written. The library would need a JavaScript string for each cell.
 * Here a kernel numbers the distinct cells, which is Parquet's dictionary encoding.
 */
export class TextChunk {
  private readonly dictionary: KeyTable;
  private ids = new Int32Array(0);
  private rows = 0;
  /** The size of all its strings. */
  private bytes = 0;

  constructor(
    private readonly name: string,
    scratch: () => Scratch,
  ) {
    this.dictionary = new KeyTable(scratch);
  }

  /** Roughly the memory that it takes, and that writing it will. */
  get weight(): number {
    return this.bytes + this.rows * ROW_OVERHEAD + this.dictionary.size * KEY_OVERHEAD;
  }

  /** Takes strings without escapes, and nulls. */
  add(cells: Column): void {
    const { rows } = this;
    this.rows += cells.length;
    this.bytes += cells.totalLength();
    if (this.rows > this.ids.length) {
      const longer = new Int32Array(this.rows * 2);
      longer.set(this.ids);
      this.ids = longer;
    }
    this.ids.set(this.dictionary.add(cells), rows);
    if (!cells.has(MISSING | NULL)) return;
    for (let index = 0; index < cells.length; index++) if (!cells.isString(index)) this.ids[rows + index] = NO_ID;
  }

  /** Writes the chunk as one data page, with a dictionary if strings repeat enough, and empties it. */
  write(out: ByteWriter, arena: Arena): ColumnChunk {
    const { writeRleBitPackedHybrid } = load("hyparquet-writer/src/encoding.js");
    const { rows } = this;
    const start = out.offset;
    const keys = this.dictionary.allKeys(arena);
    const page = new (load("hyparquet-writer/src/bytewriter.js").ByteWriter)();
    const { ids, levels } = withoutNulls(this.ids.subarray(0, rows));
    // In a page of version 1, the levels follow their length.
    page.appendUint32(0);
    const levelBytes = writeRleBitPackedHybrid(page, levels, 1);
    page.view.setUint32(0, levelBytes, true);
    const isIndexed = keys.length * 2 <= ids.length;
    const encoding: Encoding = isIndexed ? "RLE_DICTIONARY" : "PLAIN";
    let size = 0;
    if (isIndexed) {
      const header = { dictionary_page_header: { num_values: keys.length, encoding: "PLAIN" } } as const;
      size += writePage(
        out,
        plain(
          keys,
          Int32Array.from({ length: keys.length }, (_, id) => id),
        ),
        { type: "DICTIONARY_PAGE", ...header },
      );
      const bitWidth = Math.max(1, 32 - Math.clz32(keys.length - 1));
      page.appendUint8(bitWidth);
      writeRleBitPackedHybrid(page, ids, bitWidth);
    } else page.appendBytes(plain(keys, ids));
    const dataStart = out.offset;
    size += writePage(out, page.getBytes(), {
      type: "DATA_PAGE",
      data_page_header: {
        num_values: rows,
        encoding,
        definition_level_encoding: "RLE",
        repetition_level_encoding: "RLE",
      },
    });
    this.dictionary.clear();
    this.rows = this.bytes = 0;
    return {
      file_offset: BigInt(start),
      meta_data: {
        type: "BYTE_ARRAY",
        encodings: isIndexed ? ["RLE", "PLAIN", encoding] : ["RLE", encoding],
        path_in_schema: [this.name],
        codec: "SNAPPY",
        num_values: BigInt(rows),
        total_uncompressed_size: BigInt(size),
        total_compressed_size: BigInt(out.offset - start),
        data_page_offset: BigInt(dataStart),
        dictionary_page_offset: isIndexed ? BigInt(start) : undefined,
      },
    };
  }
}

/** The definition level of each row, which is 0 for null, and the ids of the other rows. It overwrites `all`. */
function withoutNulls(all: Int32Array): { ids: Int32Array; levels: Int32Array } {
  const levels = new Int32Array(all.length);
  let count = 0;
  for (let row = 0; row < all.length; row++) {
    if (all[row] === NO_ID) continue;
    levels[row] = 1;
    all[count++] = all[row];
  }
  return { ids: all.subarray(0, count), levels };
}

/** Some of the keys, each after its length. The bytes are valid until the keys' arena is used again. */
function plain(keys: Column, ids: Int32Array): Uint8Array {
  let size = ids.length * LENGTH_BYTES;
  for (let index = 0; index < ids.length; index++) size += keys.byteLength(ids[index]);
  const first = keys.arena.allocate(size);
  const { bytes, words } = heap;
  const view = new DataView(bytes.buffer);
  for (let index = 0, at = first; index < ids.length; index++) {
    const cell = (keys.address >> 2) + ids[index] * CELL;
    const start = words[cell + START];
    const length = words[cell + END] - start;
    view.setUint32(at, length, true);
    at += LENGTH_BYTES;
    // A key starts at a multiple of four and is padded to one. The arena leaves room for the bytes copied too many.
    if (length > SHORT_TEXT) bytes.copyWithin(at, start, start + length);
    else for (let done = 0; done < length; done += 4) view.setInt32(at + done, words[(start + done) >> 2], true);
    at += length;
  }
  return bytes.subarray(first, first + size);
}

/** Returns the size that the page would have without compression. */
function writePage(out: ByteWriter, body: Uint8Array, header: Omit<PageHeader, `${string}_page_size`>): number {
  const compressed = snappy(body);
  const start = out.offset;
  const sizes = { uncompressed_page_size: body.length, compressed_page_size: compressed.length };
  load("hyparquet-writer/src/datapage.js").writePageHeader(out, { ...header, ...sizes } as never);
  const size = out.offset - start + body.length;
  out.appendBytes(compressed);
  return size;
}
