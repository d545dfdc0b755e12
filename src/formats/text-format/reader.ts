import { isUtf8 } from "node:buffer";
import { BadRecord } from "../../core/batch/bad-record.js";
import type { Results } from "../../core/batch/batch.js";
import { usable } from "../../core/batch/record-loops.js";
import { notUtf8, recordTooLong } from "../../core/batch/span-block.js";
import { asMillraceError, DataError } from "../../core/errors/errors.js";
import { KIB, MIB } from "../../core/options/sizes.js";
import type { FileHeader, SeekableFile, StageContext } from "../../core/stage/definition.js";
import type { ReaderDefinition } from "../../core/stage/reader.js";
import { Decoder } from "../../io/encoding/decoder.js";
import { CR, LF } from "../../kernels/ascii.js";
import { heap } from "../../kernels/instance.js";
import { afterLf } from "../reading/boundaries.js";
import { readerOptions } from "../reading/reader-options.js";
import { RecordBuffer } from "../reading/record-buffer.js";
import { RescanPolicy } from "../reading/rescan-policy.js";
import type { Scan } from "../reading/window-reader.js";
import { WindowReader } from "../reading/window-reader.js";

/** How the records of a text format are read. Each is one line, unless `startsRecord` is given. */
export interface TextReading<T> {
  /** Makes a record of its text, or gives `undefined` to skip that text. If it throws, the text is a bad record. */
  parse(text: string, header: readonly string[]): T | undefined;
  /** Whether a line at the top of a file belongs to its header. `index` counts lines from 0. */
  isHeader?(line: string, index: number): boolean;
  /** For records of several lines: whether a line is the first of one. It must not depend on any other line. */
  startsRecord?(line: string): boolean;
}

interface TextHeader extends FileHeader {
  readonly lines: readonly string[];
}

/** A file with a longer header is read in order, and not in parts. */
const MAX_HEADER = 16 * MIB;

/** The stage that reads a text format. */
export function textReader(format: string, reading: TextReading<unknown>): ReaderDefinition {
  return {
    name: `parse-${format}`,
    summary: `Read ${format}`,
    options: readerOptions,
    takes: "bytes",
    gives: "any",
    scales: "per-record",
    format,
    decoder: (options, context) => new Decoder(options, context),
    start: (_, context) => new TextReader(format, reading, context),
    boundary: (bytes) => firstRecordIn(bytes, reading),
    readHeader: reading.isHeader && ((file) => headerOf(file, reading)),
  };
}

function firstRecordIn(bytes: Buffer, { startsRecord }: TextReading<unknown>): number {
  if (!startsRecord) return afterLf(bytes);
  for (const { start, text } of linesIn(bytes)) if (start > 0 && startsRecord(text)) return start;
  return -1;
}

function headerOf(file: SeekableFile, { isHeader }: TextReading<unknown>): TextHeader | undefined {
  for (let length = 64 * KIB; length <= MAX_HEADER; length *= 16) {
    const lines: string[] = [];
    for (const { start, text } of linesIn(file.read(0, length))) {
      const line = start === 0 ? text.replace(/^\ufeff/, "") : text;
      if (!isHeader?.(line, lines.length)) return { lines, bodyStart: start };
      lines.push(line);
    }
  }
  return undefined;
}

/** The complete lines in some bytes. */
function* linesIn(bytes: Buffer): Generator<{ start: number; end: number; next: number; text: string }> {
  for (let start = 0, lf = bytes.indexOf(LF); lf >= 0; start = lf + 1, lf = bytes.indexOf(LF, start)) {
    const end = lf > start && bytes[lf - 1] === CR ? lf - 1 : lf;
    yield { start, end, next: lf + 1, text: bytes.toString("utf8", start, end) };
  }
}

class TextReader extends WindowReader<unknown> {
  private readonly buffered: RecordBuffer<unknown>;
  private readonly rescanPolicy = new RescanPolicy();
  private headerLines: string[] = [];
  private isInHeader = true;

  constructor(
    format: string,
    private readonly reading: TextReading<unknown>,
    context: StageContext,
  ) {
    super(context);
    this.buffered = new RecordBuffer(format);
  }

  header(): TextHeader | undefined {
    return this.isInHeader ? undefined : { lines: this.headerLines, bodyStart: 0 };
  }

  protected reset(): void {
    this.isInHeader = !this.origin?.midway;
    this.headerLines = this.isInHeader ? [] : [...((this.origin?.header as TextHeader | undefined)?.lines ?? [])];
  }

  protected override mayComplete(from: number): boolean {
    return super.mayComplete(from) && this.rescanPolicy.isWorthScanning(this.stop - this.at);
  }

  protected *scan(isLast: boolean): Scan<unknown> {
    if (isLast && this.at < this.stop) this.endLastLine();
    const { isHeader, startsRecord } = this.reading;
    const base = this.at;
    const bytes = heap.bytes.subarray(base, this.stop);
    const isValid = isUtf8(bytes);
    let lines: string[] = [];
    for (const { start, next, text } of linesIn(bytes)) {
      this.isInHeader &&= isHeader?.(text, this.headerLines.length) ?? false;
      if (this.isInHeader) {
        if (!isValid && !isUtf8(bytes.subarray(start, next))) throw notUtf8().locate(this.here);
        this.headerLines.push(text);
        this.skipTo(base + next);
        continue;
      }
      if (lines.length > 0 && (!startsRecord || startsRecord(text))) {
        const results = this.take(lines, base + start, isValid);
        if (results) yield* results;
        lines = [];
      }
      lines.push(text);
    }
    const end = base + bytes.lastIndexOf(LF) + 1;
    if (lines.length > 0 && (isLast || !startsRecord)) yield* this.take(lines, end, isValid) ?? [];
    yield this.buffered.take(this.here);
  }

  protected *overflow(): Scan<unknown> {
    if (this.grow()) return;
    const before = this.at;
    yield* this.scan(false);
    if (this.at === before) throw recordTooLong(this.context.maxRecord).locate(this.here);
  }

  /** Parses the record that runs from `at` to `end`. It gives whatever must be passed on before the next. */
  private take(lines: readonly string[], end: number, isValid: boolean): Results<unknown> | undefined {
    const { at: start, here, buffered } = this;
    const { maxRecord } = this.context;
    const text = lines.length === 1 ? lines[0] : lines.join("\n");
    this.at = end;
    this.line += lines.length;
    try {
      if (end - start - 1 > maxRecord) throw recordTooLong(maxRecord);
      if (!isValid && !isUtf8(heap.bytes.subarray(start, end))) throw notUtf8();
      const record = this.reading.parse(text, this.headerLines);
      if (record === undefined) return undefined;
      buffered.add(usable(record), text, here.line);
      this.record++;
      return buffered.isFull ? [buffered.take(this.here)] : undefined;
    } catch (thrown) {
      const { file, line, record } = here;
      const error = asMillraceError(thrown, "BAD_RECORD").locate({ file, line, record });
      if (!(error instanceof DataError)) throw error;
      this.record++;
      return [buffered.take(here), new BadRecord(error, heap.bytes.subarray(start, end - 1))];
    }
  }
}
