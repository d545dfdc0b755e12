import { NO_BYTES } from "../../core/batch/bytes.js";
import { MIB } from "../../core/options/sizes.js";
import type { SeekableFile } from "../../core/stage/definition.js";
import { blockLength, HEADER, inflateEach, inflateGzip, LARGEST_BLOCK, missingEndBlock } from "./bgzf.js";
import { corrupt, truncated } from "./damage.js";

/** A `.gzi` is little-endian numbers of this size: a count, then each block's offset in the file and in the text. */
const NUMBER_BYTES = 8;

/**
 * The text of a BGZF file, read at any offset. It needs a table of blocks first, from `findBlocks` or `useGzi`.
 * As in a `.gzi`, an entry of the table is one block of text together with any empty blocks around it.
 */
export class BgzfText {
  /** Where each entry starts in the file, and then the file's size. */
  private fileOffsets: number[] = [];
  /** Where each entry starts in the text, and then the text's size. */
  private textOffsets: number[] = [];
  private readonly confirmed = new Set<number>();
  private inflated = { entry: -1, text: NO_BYTES };

  constructor(
    private readonly file: SeekableFile,
    private readonly path: string,
  ) {}

  get size(): number {
    return this.textOffsets.at(-1) ?? 0;
  }

  /** Makes the table from the sizes that the blocks state, without inflating them. */
  findBlocks(): void {
    const [fileOffsets, textOffsets] = [[0], [0]];
    let textOffset = 0;
    let lastSize = 0;
    for (let at = 0; at < this.file.size; ) {
      const block = this.blockAt(at);
      if (!block) throw this.noBlockAt(at);
      if (block.size > 0 && textOffset > 0) {
        fileOffsets.push(at);
        textOffsets.push(textOffset);
      }
      at += block.length;
      textOffset += block.size;
      lastSize = block.size;
    }
    if (lastSize > 0) throw missingEndBlock(this.path);
    this.setTable([...fileOffsets, this.file.size], [...textOffsets, textOffset]);
  }

  /** Takes the table from a `.gzi`, unless that is damaged or ends wrongly. `confirm` a range before reading it. */
  useGzi(gzi: Buffer): boolean {
    const numberAt = (index: number): number => Number(gzi.readBigUInt64LE(index * NUMBER_BYTES));
    if (gzi.length < NUMBER_BYTES || gzi.length !== (1 + 2 * numberAt(0)) * NUMBER_BYTES) return false;
    const [fileOffsets, textOffsets] = [[0], [0]];
    for (let entry = 1, count = numberAt(0); entry <= count; entry++) {
      const [at, textOffset] = [numberAt(2 * entry - 1), numberAt(2 * entry)];
      if (at < fileOffsets[entry - 1] || textOffset < textOffsets[entry - 1] || at > this.file.size) return false;
      fileOffsets.push(at);
      textOffsets.push(textOffset);
    }
    const last = fileOffsets.length - 1;
    const lastSize = this.sizeBetween(fileOffsets[last], this.file.size);
    if (lastSize === undefined) return false;
    this.setTable([...fileOffsets, this.file.size], [...textOffsets, textOffsets[last] + lastSize]);
    return true;
  }

  /** Whether the blocks of a range of the text lie where the table says, and are of the sizes that it says. */
  confirm(from: number, to: number): boolean {
    const { fileOffsets, textOffsets, confirmed } = this;
    for (let entry = this.entryOf(from), last = this.entryOf(to); entry <= last; entry++) {
      if (confirmed.has(entry)) continue;
      const size = this.sizeBetween(fileOffsets[entry], fileOffsets[entry + 1]);
      if (size !== textOffsets[entry + 1] - textOffsets[entry]) return false;
      confirmed.add(entry);
    }
    return true;
  }

  /** The table as samtools and bgzip write it. They leave out the first entry, which is always zeros. */
  gzi(): Buffer {
    const pairs = this.fileOffsets.map((at, entry) => [at, this.textOffsets[entry]]).slice(1, -1);
    const gzi = Buffer.alloc((1 + 2 * pairs.length) * NUMBER_BYTES);
    for (const [index, number] of [pairs.length, ...pairs.flat()].entries())
      gzi.writeBigUInt64LE(BigInt(number), index * NUMBER_BYTES);
    return gzi;
  }

  read(into: Uint8Array, position: number): number {
    const size = Math.max(0, Math.min(into.length, this.size - position));
    for (let done = 0; done < size; ) {
      const entry = this.entryOf(position + done);
      done += this.textOf(entry).copy(into, done, position + done - this.textOffsets[entry]);
    }
    return size;
  }

  /** Inflates all of the text, several blocks at a time, into one buffer again and again. It gives each size. */
  async *readThrough(into: Uint8Array): AsyncGenerator<number> {
    const { file } = this;
    async function* stored(): AsyncGenerator<Buffer> {
      for (let at = 0; at < file.size; at += MIB) yield file.read(at, MIB);
    }
    for await (const text of inflateGzip(stored(), this.path)) {
      for (let at = 0; at < text.length; at += into.length) yield text.copy(into, 0, at);
    }
  }

  private setTable(fileOffsets: number[], textOffsets: number[]): void {
    this.fileOffsets = fileOffsets;
    this.textOffsets = textOffsets;
    this.confirmed.clear();
    this.inflated = { entry: -1, text: NO_BYTES };
  }

  /** The last entry that starts at or before an offset of the text. */
  private entryOf(position: number): number {
    let [low, high] = [0, this.textOffsets.length - 2];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.textOffsets[middle] <= position) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private textOf(entry: number): Buffer {
    if (this.inflated.entry === entry) return this.inflated.text;
    const [start, end] = this.fileOffsets.slice(entry, entry + 2);
    const text = Buffer.concat([...inflateEach(this.file.read(start, end - start), this.path)]);
    if (text.length !== this.textOffsets[entry + 1] - this.textOffsets[entry])
      throw corrupt("gzip", "a block is not of the size that its index gives", this.path);
    this.inflated = { entry, text };
    return text;
  }

  /** The size of the text between two offsets of the file, if whole blocks lie there and make one entry. */
  private sizeBetween(start: number, end: number): number | undefined {
    let size = 0;
    let at = start;
    while (at < end) {
      const block = this.blockAt(at);
      if (!block || size + block.size > LARGEST_BLOCK) return undefined;
      size += block.size;
      at += block.length;
    }
    return at === end ? size : undefined;
  }

  /** A block's length, from its header, and the size of its text, from its last four bytes. */
  private blockAt(at: number): { length: number; size: number } | undefined {
    const length = blockLength(this.file.read(at, HEADER), 0);
    const trailer = length === undefined ? NO_BYTES : this.file.read(at + length - 4, 4);
    if (length === undefined || trailer.length < 4) return undefined;
    const size = trailer.readUInt32LE();
    return size <= LARGEST_BLOCK ? { length, size } : undefined;
  }

  private noBlockAt(at: number): Error {
    const isCut = at + (blockLength(this.file.read(at, HEADER), 0) ?? HEADER) > this.file.size;
    return isCut ? truncated("BGZF", this.path) : corrupt("BGZF", `no block starts at byte ${at}`, this.path);
  }
}
