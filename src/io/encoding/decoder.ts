import type { Batch } from "../../core/batch/batch.js";
import { asBytes, Bytes, NO_BYTES, type Origin } from "../../core/batch/bytes.js";
import { Channel } from "../../core/runtime/channel.js";
import type { Invocation, StageContext, Step, StepResult } from "../../core/stage/definition.js";
import type { ReaderDefinition } from "../../core/stage/reader.js";
import { ownCopy } from "../../kernels/scratch.js";
import { decompress, decompressNested } from "../compression/decompress.js";
import { type Compression, compressionByMagic } from "../compression/kinds.js";
import { BINARY } from "./encodings.js";
import { EndMark } from "./end-mark.js";
import { type Filter, joined } from "./filter.js";
import { CrToLf, LineEndDetector, type LineEndSettings } from "./line-ends.js";
import { TarCheck } from "./tar-check.js";
import { type TextSettings, Transcoder } from "./transcoder.js";

export interface DecodeSettings extends Omit<TextSettings & LineEndSettings, "file"> {
  /** The line ending that the user named. */
  readonly lineEnding?: string;
  /** The format that the user named. With it, or with an encoding, a tar archive is read as it is. */
  readonly from?: string;
  /** Whether the reader does not split on lines, so that a CR is always left as it is. */
  readonly keepCr?: boolean;
}

/**
 * Runs before every reader, and is the one place where compression and encoding are detected. It turns each file, however compressed
 * and encoded, into UTF-8. Once a file proves to be plain UTF-8 its blocks pass untouched.
 */
export class Decoder implements Step {
  private file: FileDecoder | undefined;
  private readonly settings: DecodeSettings;

  constructor(
    settings: DecodeSettings,
    private readonly context: StageContext,
  ) {
    const { run } = context;
    const shared: DecodeSettings = run.settings;
    this.settings = {
      ...settings,
      encoding: settings.encoding ?? shared.encoding,
      lineEnding: settings.lineEnding ?? shared.lineEnding,
      from: shared.from,
      isOtherFile: shared.isOtherFile,
      isEncodingInherited: shared.isEncodingInherited,
      note: (message) => run.note("SUSPECT_LINE_ENDING", message),
    };
  }

  get transparent(): boolean {
    return this.file?.plain ?? false;
  }

  push(batch: Batch<unknown>): StepResult {
    const { bytes, origin, closes } = asBytes(batch);
    this.file ??= new FileDecoder(origin, this.settings, this.context);
    const { file } = this;
    file.follow(origin);
    if (closes) this.file = undefined;
    return file.decode(bytes, closes);
  }

  end(): StepResult {
    return this.file?.decode(NO_BYTES, true);
  }
}

/** A stage that only runs a decoder. */
export function decoding(decoder: (context: StageContext) => Step, name = "decode"): Invocation {
  const definition: ReaderDefinition = {
    name,
    summary: "Decompress and decode bytes",
    takes: "bytes",
    gives: "bytes",
    scales: "ordered",
    decoder: (_, context) => decoder(context),
    start: () => ({ push: (batch) => batch }),
  };
  return { definition, given: {}, options: {} };
}

/** The filters that convert a file's uncompressed bytes to UTF-8. */
export function textFilters(settings: DecodeSettings, file?: string): Filter[] {
  const transcoder = new Transcoder({ ...settings, file });
  const { encoding, from, zerosAreData } = settings;
  if (encoding === BINARY) return [transcoder, ...lineEndFilters(settings)];
  const checks = encoding || from || zerosAreData ? [] : [new TarCheck(file)];
  const detects = !settings.keepCr && (settings.lineEnding ?? "auto") === "auto";
  const lineEnds = detects ? [new LineEndDetector({ ...settings, file })] : lineEndFilters(settings);
  return [...checks, transcoder, new EndMark(), ...lineEnds];
}

/** The filters for a line ending that the user named. */
function lineEndFilters({ lineEnding, keepCr }: DecodeSettings): Filter[] {
  return lineEnding === "cr" && !keepCr ? [new CrToLf()] : [];
}

class FileDecoder {
  private readonly filters: readonly Filter[];
  /** The first bytes, until it is known whether they are compressed. */
  private head: Buffer | undefined;
  private hasBegun = false;
  private inflating: Channel<Buffer> | undefined;

  constructor(
    private origin: Origin | undefined,
    private readonly settings: DecodeSettings,
    private readonly context: StageContext,
  ) {
    if (origin?.isDecoded) this.filters = [];
    else if (origin?.midway) this.filters = [new EndMark(), ...lineEndFilters(settings)];
    else this.filters = textFilters({ ...settings, charset: origin?.charset }, origin?.file);
    const mayBeCompressed = !origin?.midway && !origin?.isDecoded && context.run.settings.decompress !== false;
    this.head = mayBeCompressed ? NO_BYTES : undefined;
  }

  get plain(): boolean {
    return !this.head && !this.inflating && this.filters.every((filter) => filter.plain);
  }

  /** A part that ends within a record is followed by the next, which may be the file's last. */
  follow(origin: Origin | undefined): void {
    const continues = origin?.continues ?? false;
    if (continues !== (this.origin?.continues ?? false)) this.origin = { ...this.origin, continues };
  }

  decode(given: Buffer, isLast: boolean): StepResult {
    let bytes = given;
    if (this.head) {
      bytes = joined(this.head, given);
      const compression = compressionByMagic(bytes, isLast);
      this.head = compression === "undecided" ? ownCopy(bytes) : undefined;
      if (compression === "undecided") return undefined;
      if (compression) {
        const { run, emit } = this.context;
        this.inflating = new Channel(run, (chunks) => emit(this.inflate(compression, chunks)));
      }
    }
    const { inflating } = this;
    if (!inflating) return this.text(bytes, isLast);
    const taken = Promise.resolve(bytes.length > 0 ? inflating.put(bytes) : undefined);
    return isLast ? taken.then(() => inflating.finish()) : taken;
  }

  private async *inflate(compression: Compression, chunks: AsyncGenerator<Buffer>): AsyncGenerator<Bytes> {
    const file = this.origin?.file;
    const { run } = this.context;
    const outer = decompress(compression, chunks, file, run);
    const inflated = this.settings.encoding === BINARY ? outer : decompressNested(outer, file, run);
    for await (const bytes of inflated) yield this.text(bytes, false);
    yield this.text(NO_BYTES, true);
  }

  private text(given: Buffer, isLast: boolean): Bytes {
    let bytes = given;
    for (const filter of this.filters) bytes = filter.convert(bytes, isLast);
    if (!this.hasBegun && this.origin?.offset !== undefined) {
      // If the filters neither change nor hold back bytes, the only bytes removed are a byte order mark.
      this.origin = {
        ...this.origin,
        offset: this.plain ? this.origin.offset + given.length - bytes.length : undefined,
      };
    }
    this.hasBegun = true;
    return new Bytes(bytes, this.origin, isLast);
  }
}
