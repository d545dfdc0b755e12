import type { ColumnChunk, Encoding, PageHeader, SchemaElement } from "hyparquet";
import type { ByteWriter } from "hyparquet-writer";
import type { Column } from "../../core/columns/column.js";
import { KeyTable } from "../../core/columns/key-table.js";
import type { Arena } from "../../kernels/arena.js";
import type { Scratch } from "../../kernels/scratch.js";
import { bitWidthOf, type MaxLevels } from "./levels.js";
import { load, newOutput, snappy } from "./libraries.js";
import { plainBytes, rangeOf } from "./plain-values.js";

/** An entry's id and levels with room to grow, and a key's share of the hash table. */
const ENTRY_OVERHEAD = 12;
const KEY_OVERHEAD = 48;

/** The entries that some rows make in a column chunk. */
export interface Entries {
  /** The bytes of the values that are not null. */
  readonly cells: Column;
  readonly definitionLevels: ArrayLike<number>;
  readonly repetitionLevels?: ArrayLike<number>;
}

/**
 * A column of primitive values in the row group that is being written. The library would need a JavaScript value for
 * each cell until the group ends. Here a kernel numbers the distinct cells, which is Parquet's dictionary encoding.
 */
export class ChunkWriter {
  private readonly dictionary: KeyTable;
  private readonly ids = new GrowingArray((length) => new Int32Array(length));
  private readonly definitionLevels = new GrowingArray((length) => new Uint8Array(length));
  private readonly repetitionLevels = new GrowingArray((length) => new Uint8Array(length));
  /** The size of all its values. */
  private bytes = 0;

  constructor(
    private readonly element: SchemaElement,
    private readonly path: string[],
    private readonly maxLevels: MaxLevels,
    scratch: () => Scratch,
  ) {
    this.dictionary = new KeyTable(scratch);
  }

  /** Roughly the memory that it takes, and that writing it will. */
  get weight(): number {
    return this.bytes + this.definitionLevels.length * ENTRY_OVERHEAD + this.dictionary.size * KEY_OVERHEAD;
  }

  add({ cells, definitionLevels, repetitionLevels = [] }: Entries): void {
    this.bytes += cells.totalLength();
    this.ids.append(this.dictionary.add(cells));
    this.definitionLevels.append(definitionLevels);
    if (this.maxLevels.repetition > 0) this.repetitionLevels.append(repetitionLevels);
  }

  /** Writes the chunk as one data page, with a dictionary if values repeat enough, and empties it. */
  write(out: ByteWriter, arena: Arena): ColumnChunk {
    const { type = "BYTE_ARRAY" } = this.element;
    const start = out.offset;
    const keys = this.dictionary.allKeys(arena);
    const entries = this.definitionLevels.length;
    const ids = this.ids.drain();
    const page = newOutput();
    writeLevels(page, this.repetitionLevels.drain(), this.maxLevels.repetition);
    writeLevels(page, this.definitionLevels.drain(), this.maxLevels.definition);
    const isIndexed = type !== "BOOLEAN" && keys.length > 0 && keys.length * 2 <= ids.length;
    const encoding: Encoding = isIndexed ? "RLE_DICTIONARY" : "PLAIN";
    let size = 0;
    if (isIndexed) {
      const everyKey = new Int32Array(keys.length).map((_, id) => id);
      size += writePage(out, plainBytes(type, keys, everyKey), {
        type: "DICTIONARY_PAGE",
        dictionary_page_header: { num_values: keys.length, encoding: "PLAIN" },
      });
      const bitWidth = Math.max(1, bitWidthOf(keys.length - 1));
      page.appendUint8(bitWidth);
      load("hyparquet-writer/src/encoding.js").writeRleBitPackedHybrid(page, ids, bitWidth);
    } else page.appendBytes(plainBytes(type, keys, ids));
    const dataStart = out.offset;
    size += writePage(out, page.getBytes(), {
      type: "DATA_PAGE",
      data_page_header: {
        num_values: entries,
        encoding,
        definition_level_encoding: "RLE",
        repetition_level_encoding: "RLE",
      },
    });
    // With a minimum and a maximum, other readers can skip row groups.
    const statistics = { ...rangeOf(type, keys), null_count: BigInt(entries - ids.length) };
    this.dictionary.clear();
    this.bytes = 0;
    return {
      file_offset: BigInt(start),
      meta_data: {
        type,
        encodings: isIndexed ? ["RLE", "PLAIN", encoding] : ["RLE", encoding],
        path_in_schema: this.path,
        codec: "SNAPPY",
        num_values: BigInt(entries),
        total_uncompressed_size: BigInt(size),
        total_compressed_size: BigInt(out.offset - start),
        data_page_offset: BigInt(dataStart),
        dictionary_page_offset: isIndexed ? BigInt(start) : undefined,
        statistics,
      },
    };
  }
}

/** A typed array that keeps its room when it is emptied. */
class GrowingArray<Items extends Int32Array | Uint8Array> {
  length = 0;
  private items: Items;

  constructor(private readonly allocate: (length: number) => Items) {
    this.items = allocate(0);
  }

  append(more: ArrayLike<number>): void {
    if (this.length + more.length > this.items.length) {
      const longer = this.allocate((this.length + more.length) * 2);
      longer.set(this.items);
      this.items = longer;
    }
    this.items.set(more, this.length);
    this.length += more.length;
  }

  /** Empties it. The items are valid until more are appended. */
  drain(): Items {
    const items = this.items.subarray(0, this.length) as Items;
    this.length = 0;
    return items;
  }
}

/** In a page of version 1, levels follow their length. Levels that can only be 0 are left out. */
function writeLevels(page: ByteWriter, levels: Uint8Array, max: number): void {
  if (max === 0) return;
  const start = page.offset;
  page.appendUint32(0);
  const length = load("hyparquet-writer/src/encoding.js").writeRleBitPackedHybrid(page, levels, bitWidthOf(max));
  page.view.setUint32(start, length, true);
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
