import type { ColumnChunk, Encoding, PageHeader } from "hyparquet";
import type { Arena } from "../../../kernels/arena.js";
import { heap, kernels } from "../../../kernels/instance.js";
import { RESULT_OUT } from "../../../kernels/layout.js";
import { copyBytes } from "../../../kernels/scratch.js";
import { bitWidthOf } from "../levels.js";
import { load, newOutput } from "../libraries.js";
import type { GrowingBytes, Span } from "./growing-bytes.js";
import { type LeafBuffer, PREFIX_BYTES } from "./leaf-buffer.js";
import { rangeOf } from "./statistics.js";

/** A chunk has a dictionary if its values come this many times on average. With fewer repeats, Snappy does about as well. */
const REPEATS_FOR_DICTIONARY = 4;
const FEW_ENTRIES = 1024;
const SLOT_BYTES = 8;
const SNAPPY_TABLE_BYTES = 2 ** 15;
/** A random seed keeps crafted values from colliding. No result depends on it. */
const SEED = Math.floor(Math.random() * 2 ** 31);

interface Dictionary {
  readonly entries: Span;
  readonly size: number;
  /** The address of a word for each value. */
  readonly ids: number;
}

/** Encodes the column chunks of a row group, one after another. Each is one data page, after its dictionary if it has one. */
export class ChunkWriter {
  private pieces: Uint8Array[] = [];
  private offset = 0;

  constructor(
    /** It is reset for each chunk. */
    private readonly work: Arena,
    private readonly compressed: Arena,
  ) {}

  write(leaf: LeafBuffer): ColumnChunk {
    this.work.reset();
    const { element, place, count, values, definitions, repetitions } = leaf;
    const start = this.offset;
    const plain: Span = [values.start, values.start + values.length];
    const dictionary = this.dictionaryOf(leaf);
    const encoding: Encoding = dictionary ? "RLE_DICTIONARY" : "PLAIN";
    let size = 0;
    if (dictionary) {
      const header = { num_values: dictionary.size, encoding: "PLAIN" } as const;
      size += this.writePage([dictionary.entries], { type: "DICTIONARY_PAGE", dictionary_page_header: header });
    }
    const dataStart = this.offset;
    const body = [
      ...this.encodedLevels(repetitions, place.maxLevels.repetition),
      ...this.encodedLevels(definitions, place.maxLevels.definition),
      dictionary ? this.encodedIds(dictionary, count) : element.type === "BOOLEAN" ? this.packed(values) : plain,
    ];
    size += this.writePage(body, {
      type: "DATA_PAGE",
      data_page_header: {
        num_values: definitions.length,
        encoding,
        definition_level_encoding: "RLE",
        repetition_level_encoding: "RLE",
      },
    });
    return {
      file_offset: BigInt(start),
      meta_data: {
        type: element.type ?? "BYTE_ARRAY",
        encodings: dictionary ? ["RLE", "PLAIN", encoding] : ["RLE", encoding],
        path_in_schema: place.names,
        codec: "SNAPPY",
        num_values: BigInt(definitions.length),
        total_uncompressed_size: BigInt(size),
        total_compressed_size: BigInt(this.offset - start),
        data_page_offset: BigInt(dataStart),
        dictionary_page_offset: dictionary && BigInt(start),
        // With a minimum and a maximum, readers can skip row groups.
        statistics: {
          ...rangeOf(leaf, dictionary?.entries ?? plain, this.work),
          null_count: BigInt(definitions.length - count),
        },
      },
    };
  }

  /** The chunks so far. They are valid until `release`. */
  take(): Buffer {
    const start = this.compressed.allocate(this.offset);
    const bytes = heap.bytes.subarray(start, start + this.offset);
    let at = 0;
    for (const piece of this.pieces) {
      copyBytes(piece, bytes, at);
      at += piece.length;
    }
    this.pieces = [];
    this.offset = 0;
    return bytes;
  }

  /** Gives the working memory back, since many files may be open. */
  release(): void {
    this.work.free();
    this.compressed.free();
  }

  /** A small table is tried first, since clearing a large one takes longer than filling a small one. */
  private dictionaryOf(leaf: LeafBuffer): Dictionary | undefined {
    const most = Math.floor(leaf.count / REPEATS_FOR_DICTIONARY);
    if (leaf.element.type === "BOOLEAN" || most === 0) return undefined;
    return (
      (most > FEW_ENTRIES ? this.dictionaryOfAtMost(FEW_ENTRIES, leaf) : undefined) ??
      this.dictionaryOfAtMost(most, leaf)
    );
  }

  private dictionaryOfAtMost(most: number, { values, count, width }: LeafBuffer): Dictionary | undefined {
    this.work.reset();
    // At most half of the slots are in use, which keeps probe sequences short.
    const bits = bitWidthOf(most) + 1;
    const [slots, ids, out] = [SLOT_BYTES << bits, count * 4, values.length].map((size) => this.work.allocate(size));
    heap.bytes.fill(0, slots, slots + (SLOT_BYTES << bits));
    const size = kernels().buildDictionary(values.start, count, width, most, slots, bits, SEED, ids, out);
    return size < 0 ? undefined : { entries: [out, heap.words[RESULT_OUT]], size, ids };
  }

  /** In a page of version 1, levels follow their length. Levels that can only be 0 are left out. */
  private encodedLevels({ start, length }: GrowingBytes, max: number): Span[] {
    if (max === 0) return [];
    const out = this.work.allocate(PREFIX_BYTES + length * 2);
    const end = kernels().encodeLevels(start, length, bitWidthOf(max), out + PREFIX_BYTES);
    heap.bytes.writeInt32LE(end - out - PREFIX_BYTES, out);
    return [[out, end]];
  }

  private encodedIds({ size, ids }: Dictionary, count: number): Span {
    const bits = Math.max(1, bitWidthOf(size - 1));
    const out = this.work.allocate(1 + count * 5);
    heap.bytes[out] = bits;
    return [out, kernels().encodeIds(ids, count, bits, out + 1)];
  }

  private packed({ start, length }: GrowingBytes): Span {
    const out = this.work.allocate(length);
    return [out, kernels().packBooleans(start, length, out)];
  }

  /** Returns the size that the page would have without compression. */
  private writePage(body: readonly Span[], header: Omit<PageHeader, `${string}_page_size`>): number {
    const length = body.reduce((sum, [start, end]) => sum + end - start, 0);
    const table = this.work.allocate(SNAPPY_TABLE_BYTES);
    const out = this.compressed.allocate(Math.ceil((length * 7) / 6));
    const { startSnappy, compressSnappy } = kernels();
    const end = body.reduce((at, span) => compressSnappy(...span, table, at), startSnappy(length, out));
    const head = newOutput();
    const sizes = { uncompressed_page_size: length, compressed_page_size: end - out };
    load("hyparquet-writer/src/datapage.js").writePageHeader(head, { ...header, ...sizes } as never);
    this.pieces.push(head.getBytes(), heap.bytes.subarray(out, end));
    this.offset += head.offset + end - out;
    return head.offset + length;
  }
}
