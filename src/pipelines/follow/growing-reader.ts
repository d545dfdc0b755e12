import { Bytes } from "../../core/batch/bytes.js";
import { recordTooLong } from "../../core/batch/span-block.js";
import { MIB } from "../../core/options/sizes.js";
import type { Operator } from "../../core/runtime/operator.js";
import type { StageReport } from "../../core/runtime/reports.js";
import type { Run } from "../../core/runtime/run.js";
import { DEFAULT_MAX_RECORD } from "../../core/runtime/run.js";
import { asReader } from "../../core/stage/reader.js";
import { compressionByMagic } from "../../io/compression/kinds.js";
import type { DecodeSettings } from "../../io/encoding/decoder.js";
import { Transcoder } from "../../io/encoding/transcoder.js";
import { cannotFollow } from "../../io/follow/errors.js";
import type { FollowedFile } from "../../io/follow/followed-file.js";
import { LF } from "../../kernels/ascii.js";

const CHUNK = MIB;

/** Gives the new lines of followed files to a pipeline's reader, which keeps no bytes between one call and the next. */
export class GrowingReader {
  private readonly settings: DecodeSettings;
  private readonly maxRecord: number;

  constructor(
    private readonly reader: Operator,
    private readonly source: StageReport,
    private readonly run: Run,
  ) {
    const { encoding, lineEnding }: DecodeSettings = { ...run.settings, ...definedIn(reader.invocation.options) };
    this.settings = { encoding, lineEnding };
    this.maxRecord = run.settings.maxRecord ?? DEFAULT_MAX_RECORD;
  }

  /** Reads some complete records. Returns whether the file has moved on, so that there may be more. */
  async readSome(file: FollowedFile): Promise<boolean | "truncated"> {
    for (let limit = CHUNK; ; limit *= 2) {
      const bytes = file.read(limit, limit > CHUNK);
      if (bytes === undefined || bytes === "truncated") return bytes ?? false;
      const used = await this.feed(file, bytes.subarray(0, bytes.lastIndexOf(LF) + 1), false);
      if (used > 0 || bytes.length < limit || this.reader.done) return used > 0;
      if (limit > this.maxRecord)
        throw recordTooLong(this.maxRecord).locate({ file: file.path, line: file.position.lines + 1 });
    }
  }

  /** Reads what is left of a file that has ended, such as a last line with no line end. */
  async readRest(file: FollowedFile): Promise<void> {
    const bytes = file.read(Number.POSITIVE_INFINITY, true);
    if (bytes instanceof Buffer) await this.feed(file, bytes, true);
  }

  /** Returns how many of the bytes the reader has used. */
  private async feed(file: FollowedFile, bytes: Buffer, isLast: boolean): Promise<number> {
    if (bytes.length === 0) return 0;
    const { reader } = this;
    const { path, position, header } = file;
    const midway = file.mark.offset > 0;
    const origin = { file: path, midway, header, continues: !isLast, ...position };
    await reader.readGrowing(new Bytes(this.decode(bytes, path, midway), origin, isLast));
    const found = header ?? reader.step.header?.();
    // Until a table's header has been read, its reader must be given the file from the start.
    if (!isLast && asReader(reader.invocation.definition).readHeader && !found) return 0;
    const after = reader.step.position?.() ?? position;
    const used = isLast ? bytes.length : lengthOfLines(bytes, after.lines - position.lines);
    file.advance(used);
    Object.assign(file, { position: after, header: found });
    this.source.bytesOut += used;
    this.run.input.progress.read += used;
    return used;
  }

  private decode(bytes: Buffer, file: string, midway: boolean): Buffer {
    if (!midway && (compressionByMagic(bytes, true) || /^(?:\xff\xfe|\xfe\xff)/.test(bytes.toString("latin1", 0, 2)))) {
      throw cannotFollow("it is compressed, or UTF-16", "Read it without --follow.").locate({ file });
    }
    if (midway && !this.settings.encoding) return bytes;
    return new Transcoder({ ...this.settings, file }).convert(bytes, true);
  }
}

function lengthOfLines(bytes: Buffer, count: number): number {
  let length = 0;
  for (let line = 0; line < count; line++) length = bytes.indexOf(LF, length) + 1;
  return length;
}

function definedIn(options: object): object {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}
