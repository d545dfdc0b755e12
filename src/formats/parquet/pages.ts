import type { ColumnChunk, CompressionCodec, PageHeader } from "hyparquet";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { DirectFile } from "../../io/input/seekable.js";
import { heap } from "../../kernels/instance.js";
import { Scratch } from "../../kernels/scratch.js";
import { decompress } from "./decompress.js";
import { pageTooLarge, unsupported } from "./errors.js";
import type { Leaf } from "./fields.js";
import { chunkStart } from "./footer.js";
import { load } from "./libraries.js";

/** A page's header does not say how long it is. Its statistics, which writers keep short, are most of it. */
const LONGEST_HEADER = 128 * KIB;
const READ_AHEAD = 2 * LONGEST_HEADER;
/** A page is held whole once it has been decompressed. Writers aim at 1 MB, and DuckDB at 100 MB. */
export const LARGEST_PAGE = 512 * MIB;

/** A page whose body has not been read. */
export interface StoredPage {
  readonly header: PageHeader;
  /** Where its body is in the file. */
  readonly offset: number;
}

/** Reads the pages of a column chunk in order, so that memory does not depend on the size of a row group. */
export class ChunkPages {
  private readonly codec: CompressionCodec;
  private readonly end: number;
  private at: number;
  private readonly memory = new Scratch();
  /** The part of the file that is in `memory`. */
  private window = { start: 0, end: 0 };

  constructor(
    private readonly file: DirectFile,
    chunk: ColumnChunk | undefined,
    private readonly leaf: Leaf,
  ) {
    if (chunk?.crypto_metadata) throw unsupported(`the encryption of column ${leaf.name}`);
    if (chunk?.file_path) throw unsupported(`keeping column ${leaf.name} in another file`);
    if (!chunk?.meta_data) throw new Error("it has no metadata");
    const { codec, type, total_compressed_size: size } = chunk.meta_data;
    this.at = chunkStart(chunk.meta_data);
    if (type !== leaf.element.type || this.at < 0) throw new Error("its metadata is inconsistent");
    if (codec === "LZO") throw unsupported(`the LZO compression of column ${leaf.name}`);
    this.codec = codec;
    this.end = Math.min(this.at + Number(size), file.size);
  }

  next(): StoredPage | undefined {
    if (!(this.at < this.end)) return undefined;
    const reader = { view: viewOf(this.bytesFrom(this.at, LONGEST_HEADER)), offset: 0 };
    const header = load("hyparquet/src/column.js").parquetHeader(reader);
    const offset = this.at + reader.offset;
    const length = header.compressed_page_size;
    if (!(length >= 0 && length <= this.end - offset)) throw new Error("a page runs past the column's end");
    this.at = offset + length;
    return { header, offset };
  }

  /** Puts a page's decompressed body in some memory, which the caller may change. */
  read({ header, offset }: StoredPage, into: Scratch): Buffer {
    const { compressed_page_size: length, data_page_header_v2: version2 } = header;
    // Version 2 keeps its levels before the compressed bytes.
    const levels = version2 ? version2.repetition_levels_byte_length + version2.definition_levels_byte_length : 0;
    const isStored =
      this.codec === "UNCOMPRESSED" || version2?.is_compressed === false || header.uncompressed_page_size === levels;
    const size = isStored ? length : header.uncompressed_page_size;
    if (!(levels >= 0 && levels <= size && levels <= length)) throw new Error("a page's sizes are inconsistent");
    if (size > LARGEST_PAGE) throw pageTooLarge(this.leaf.name, LARGEST_PAGE);
    if (header.crc !== undefined && this.checksum(offset, offset + length) !== header.crc >>> 0)
      throw new Error("a page's checksum is wrong");
    const address = into.reserve(size);
    const body = heap.bytes.subarray(address, address + size);
    const stored = isStored ? size : levels;
    if (stored > 0) this.readFully(body.subarray(0, stored), offset);
    if (isStored) return body;
    const compressed = {
      length: length - levels,
      from: (at: number, least: number) =>
        this.bytesFrom(offset + levels + at, least).subarray(0, length - levels - at),
      whole: () => this.file.read(offset + levels, length - levels),
    };
    decompress(this.codec, compressed, body.subarray(levels));
    return body;
  }

  close(): void {
    this.memory.free();
  }

  private checksum(start: number, end: number): number {
    let sum = 0;
    for (let at = start; at < end; ) {
      const bytes = this.bytesFrom(at, 1).subarray(0, end - at);
      sum = process.getBuiltinModule("node:zlib").crc32(bytes, sum);
      at += bytes.length;
    }
    return sum;
  }

  /** At least this many bytes from an offset on, unless the chunk ends sooner. They are valid until the next call. */
  private bytesFrom(offset: number, least: number): Buffer {
    if (offset < this.window.start || Math.min(offset + least, this.end) > this.window.end) {
      const length = Math.min(Math.max(least, READ_AHEAD), this.end - offset);
      const address = this.memory.reserve(length);
      this.readFully(heap.bytes.subarray(address, address + length), offset);
      this.window = { start: offset, end: offset + length };
    }
    const shift = this.memory.address - this.window.start;
    return heap.bytes.subarray(offset + shift, this.window.end + shift);
  }

  private readFully(target: Buffer, offset: number): void {
    if (this.file.readInto(target, offset) < target.length) throw new Error("the file ends within it");
  }
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
