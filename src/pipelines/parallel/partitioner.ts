import { closeSync, openSync, readSync } from "node:fs";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { RunSettings } from "../../core/runtime/run.js";
import type { FileHeader, Invocation } from "../../core/stage/definition.js";
import { compressionByMagic } from "../../io/compression/kinds.js";
import type { DecodeSettings } from "../../io/encoding/decoder.js";
import { textFilters } from "../../io/encoding/decoder.js";
import { onFile } from "../../io/failures.js";
import { inspect } from "../../io/input/input-file.js";

export const DEFAULT_PART_SIZE = 4 * MIB;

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
}

export interface InputFile {
  readonly path: string;
  readonly size: number;
  /** Why it is one part, however large. */
  readonly whole?: string;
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
    const { definition, options } = reader;
    const own: DecodeSettings = options;
    const { encoding = settings.encoding, lineEnding = settings.lineEnding } = own;
    this.files = paths.map((path) => {
      const { size } = inspect(path);
      if (size <= partSize) return { path, size };
      const mustStart = `${definition.name} must read it from the start`;
      const whole = definition.boundary ? whyNotPlain(path, { encoding, lineEnding, from: settings.from }) : mustStart;
      if (whole || !definition.readHeader) return { path, size, whole };
      const header = definition.readHeader({ size, read: (at, length) => readAt(path, at, length) }, options, settings);
      return header ? { path, size, header } : { path, size, whole: mustStart };
    });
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
      const { path, size, header } = file;
      let start: number | undefined;
      for (
        let range = Math.max(0, from - first);
        range <= count && (start !== undefined || first + range < to);
        range++
      ) {
        const edge = range === count ? size : range === 0 ? 0 : this.firstRecord(file, range * this.partSize, reach);
        if (edge === undefined) continue;
        const span =
          start === undefined
            ? 1
            : yield { path, start, end: edge, isLast: range === count, next: first + range, header };
        if (first + range >= to) return;
        start = edge;
        if (range < count) range = Math.min(range + (span ?? 1), count, to - first) - 1;
      }
      first += count;
    }
  }

  /** The number of the first range of a file. */
  firstRangeOf(fileIndex: number): number {
    return this.files.slice(0, fileIndex).reduce((sum, file) => sum + this.rangesIn(file), 0);
  }

  private rangesIn({ size, whole }: InputFile): number {
    return whole ? 1 : Math.max(1, Math.ceil(size / this.partSize));
  }

  private firstRecord({ path, size, header }: InputFile, offset: number, reach: number): number | undefined {
    const { bodyStart = 0, bodyEnd = size } = header ?? {};
    if (offset < bodyStart) return undefined;
    for (let length = Math.min(FIRST_PROBE, reach); ; length = Math.min(length * 16, reach)) {
      const index = this.reader.definition.boundary?.(readAt(path, offset, length), header as never) ?? -1;
      if (index >= 0) return offset + index < bodyEnd ? offset + index : undefined;
      if (length === reach) return undefined;
    }
  }
}

/** Only plain UTF-8 can be read from the middle. */
function whyNotPlain(path: string, settings: DecodeSettings): string | undefined {
  let head = readAt(path, 0, QUICK_PROBE);
  if (compressionByMagic(head, true)) return "it is compressed";
  const filters = textFilters(settings, path);
  try {
    for (const filter of filters) head = filter.convert(head, false);
  } catch {
    // The reader will meet this too, and report it in its turn.
    return "it is not text";
  }
  return filters.every(({ plain }) => plain) ? undefined : "it is not UTF-8 with LF or CRLF line ends";
}

export function readAt(path: string, offset: number, length: number): Buffer {
  return onFile("read", path, () => {
    const fd = openSync(path, "r");
    try {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.subarray(0, readSync(fd, bytes, 0, length, offset));
    } finally {
      closeSync(fd);
    }
  });
}
