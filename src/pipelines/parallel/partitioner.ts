import { KIB, MIB } from "../../core/options/sizes.js";
import type { RunSettings } from "../../core/runtime/run.js";
import type { FileHeader, Invocation, SeekableFile } from "../../core/stage/definition.js";
import { asReader } from "../../core/stage/reader.js";
import { firstBlockIn, inflateBlock, inflatedStart, isBgzfFile } from "../../io/compression/bgzf-seek.js";
import { compressionByMagic } from "../../io/compression/kinds.js";
import type { DecodeSettings } from "../../io/encoding/decoder.js";
import { textFilters } from "../../io/encoding/decoder.js";
import { inspect } from "../../io/input/input-file.js";
import { fileAt, isCompressed } from "../../io/input/seekable.js";

export const DEFAULT_PART_SIZE = 4 * MIB;

/** Ranges of BGZF are smaller by this factor, so that its parts are of about the usual size once inflated. */
const BGZF_GROWTH = 4;
const FIRST_PROBE = 4 * KIB;
const QUICK_PROBE = 64 * KIB;

/** A range of a file that begins and ends between records. */
export interface Part {
  readonly path: string;
  readonly start: number;
  readonly end: number;
  /** Whether it runs to the end of its file. */
  readonly isLast: boolean;
  /** The number of the range in which the next part begins. */
  readonly next: number;
  /** What the reader must know from the start of the file. */
  readonly header?: FileHeader;
  /** In BGZF, `start` and `end` are those of blocks, and the part begins and ends this many inflated bytes after them. */
  readonly inflated?: readonly [afterStart: number, afterEnd: number];
  /** For input that can only be read in order: the part's decoded text. `start` and `end` count such bytes. */
  readonly bytes?: Uint8Array;
  /** Whether it may end within a record, so that the next part must follow it through the same reader. */
  readonly isOpen?: boolean;
  /** Whether the reader gets only the range, and reads the file itself. */
  readonly isReadByReader?: boolean;
}

/** Where a record starts: at an offset, or in BGZF some inflated bytes after the block at that offset. */
interface Boundary {
  readonly offset: number;
  readonly after: number;
}

export interface InputFile {
  readonly path: string;
  readonly size: number;
  /** Why it is one part, however large. */
  readonly whole?: string;
  readonly isBgzf?: boolean;
  /** Where parts may begin, if the reader reads the file itself. */
  readonly starts?: readonly number[];
  readonly header?: FileHeader;
}

/**
 * Divides the input into numbered ranges of one size. A part begins at the first record in a range, so anyone who has
 * the files finds the same parts from a range's number alone.
 */
export class Partitioner {
  readonly files: readonly InputFile[];
  readonly rangeCount: number;
  readonly bytes: number;

  constructor(
    paths: readonly string[],
    private readonly reader: Invocation,
    settings: RunSettings & DecodeSettings,
    readonly partSize: number,
  ) {
    this.files = paths.map((path) => this.examine(path, settings));
    this.rangeCount = this.files.reduce((sum, file) => sum + this.rangesIn(file), 0);
    this.bytes = this.files.reduce((sum, { size }) => sum + size, 0);
  }

  /**
   * The parts that begin in some ranges. Unless `thorough`, a range in which no record begins early is joined to the
   * one before. A number given to `next` is how many ranges that part is to span.
   */
  *parts(from: number, to: number, thorough: boolean): Generator<Part, void, number | undefined> {
    const reach = thorough ? this.partSize : Math.min(this.partSize, QUICK_PROBE);
    let first = 0;
    for (const file of this.files) {
      const count = this.rangesIn(file);
      const { path, size, header, isBgzf } = file;
      const common = { path, header, isReadByReader: file.starts && true };
      let start: Boundary | undefined;
      for (let range = Math.max(0, from - first); range <= count && (start || first + range < to); range++) {
        const isLast = range === count;
        const end =
          isLast || range === 0 ? { offset: isLast ? size : 0, after: 0 } : this.firstRecord(file, range, reach);
        if (!end) continue;
        const inflated = start && isBgzf ? ([start.after, end.after] as const) : undefined;
        const span =
          start && (yield { ...common, start: start.offset, end: end.offset, isLast, next: first + range, inflated });
        if (first + range >= to) return;
        start = end;
        if (!isLast) range = Math.min(range + (span ?? 1), count, to - first) - 1;
      }
      first += count;
    }
  }

  /** The number of the first range of a file. */
  firstRangeOf(fileIndex: number): number {
    return this.files.slice(0, fileIndex).reduce((sum, file) => sum + this.rangesIn(file), 0);
  }

  /** The number of the first range of the file that holds a range. */
  firstRangeOfFileAt(range: number): number {
    let first = 0;
    for (const file of this.files) {
      if (range < first + this.rangesIn(file)) break;
      first += this.rangesIn(file);
    }
    return first;
  }

  /** How many bytes of the input precede the part that begins in a range, if one does. */
  bytesBefore(range: number): number | undefined {
    if (range === this.rangeCount) return this.bytes;
    let [first, bytes] = [0, 0];
    for (const file of this.files) {
      if (range === first) return bytes;
      if (range < first + this.rangesIn(file)) {
        const start = this.firstRecord(file, range - first, this.partSize);
        return start && bytes + start.offset;
      }
      first += this.rangesIn(file);
      bytes += file.size;
    }
    return undefined;
  }

  private examine(path: string, settings: RunSettings & DecodeSettings): InputFile {
    const { definition, options } = this.reader;
    const { size } = inspect(path);
    if (asReader(definition).partStarts && !isCompressed(fileAt(path, size)))
      return { path, size, starts: size > this.partSize ? partStartsOf(this.reader, fileAt(path, size)) : [] };
    if (size <= this.partSize) return { path, size };
    const inOrder = { path, size, whole: `${definition.name} must read it from the start` };
    if (!asReader(definition).boundary) return inOrder;
    const isBgzf = settings.decompress !== false && isBgzfFile(fileAt(path, size));
    const text: SeekableFile = isBgzf ? inflatedStart(fileAt(path, size)) : fileAt(path, size);
    const { encoding = settings.encoding, lineEnding = settings.lineEnding }: DecodeSettings = options;
    const decoding = {
      encoding,
      lineEnding,
      from: settings.from,
      isTable: asReader(definition).readHeader !== undefined,
    };
    const whole = whyNotPlain(text.read(0, QUICK_PROBE), path, decoding);
    if (whole) return { path, size, whole };
    if (!asReader(definition).readHeader) return { path, size, isBgzf };
    const header = asReader(definition).readHeader?.(text, options, settings);
    // Offsets in BGZF say little about those in its text, so its header must lie well within the first range.
    const fits = header && (!isBgzf || (header.bodyStart < this.partSize / BGZF_GROWTH / 2 && !options.skipFooter));
    return fits ? { path, size, header, isBgzf } : inOrder;
  }

  private rangeSize({ isBgzf }: InputFile): number {
    return isBgzf ? Math.ceil(this.partSize / BGZF_GROWTH) : this.partSize;
  }

  rangesIn(file: InputFile): number {
    return file.whole ? 1 : Math.max(1, Math.ceil(file.size / this.rangeSize(file)));
  }

  private firstRecord(file: InputFile, range: number, reach: number): Boundary | undefined {
    const { path, size, header, isBgzf } = file;
    const source = fileAt(path, size);
    const { bodyStart = 0, bodyEnd = size } = (!isBgzf && header) || {};
    const from = range * this.rangeSize(file);
    if (file.starts) {
      const start = file.starts.find((at) => at >= from);
      return start !== undefined && start < Math.min(from + this.partSize, size)
        ? { offset: start, after: 0 }
        : undefined;
    }
    const offset = isBgzf ? firstBlockIn(source, from, from + this.rangeSize(file)) : from;
    if (offset === undefined || offset < bodyStart) return undefined;
    // In BGZF only the first block is searched, so that each boundary lies before the next.
    const block = isBgzf ? inflateBlock(source, offset) : undefined;
    for (let length = Math.min(FIRST_PROBE, reach); ; length = Math.min(length * 16, reach)) {
      const index =
        asReader(this.reader.definition).boundary?.(block ?? source.read(offset, length), header as never) ?? -1;
      if (block) return index >= 0 && index < block.length ? { offset, after: index } : undefined;
      if (index >= 0) return offset + index < bodyEnd ? { offset: offset + index, after: 0 } : undefined;
      if (length === reach) return undefined;
    }
  }
}

function partStartsOf({ definition }: Invocation, file: SeekableFile): number[] {
  try {
    return asReader(definition).partStarts?.(file) ?? [];
  } catch {
    // The reader will report the same error, in input order.
    return [];
  }
}

/** Only plain UTF-8 can be read from the middle. */
function whyNotPlain(start: Buffer, path: string, settings: DecodeSettings): string | undefined {
  if (start.length === 0 || compressionByMagic(start, true)) return "it is compressed";
  const filters = textFilters(settings, path);
  try {
    filters.reduce((bytes, filter) => filter.convert(bytes, false), start);
  } catch {
    // The reader will report the same error, in input order.
    return "it is not text";
  }
  return filters.every(({ plain }) => plain) ? undefined : "it is not UTF-8 with LF or CRLF line ends";
}
