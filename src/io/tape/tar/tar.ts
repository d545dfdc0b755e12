import { asBuffer } from "../../../core/batch/bytes.js";
import { asError, DataError, IoError, MillraceError } from "../../../core/errors/errors.js";
import { library } from "../../../core/library.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Run } from "../../../core/runtime/run.js";
import { inflateGzip } from "../../compression/bgzf.js";
import { compressionByMagic } from "../../compression/kinds.js";
import { SpillFile } from "../../spill/spill-file.js";

const TAR_BLOCK = 512;
const END_OF_ARCHIVE = 2 * TAR_BLOCK;

type TarStream = typeof import("tar-stream");

export interface Member {
  readonly name: string;
  readonly size: number;
  readonly modified: Date;
  readonly isGzip: boolean;
  /** It must be read to its end before the next member. */
  readonly data: AsyncIterable<Buffer>;
}

export function isTarPath(path: string): boolean {
  return /\.(?:tar|tar\.gz|tgz)$/i.test(path);
}

/** Writes bytes as the one member of an archive. Unless its size is known beforehand, it is spooled to disk first. */
export class TarWriter implements ByteWriter {
  private spool: SpillFile | undefined;
  private given = 0;
  private written: number;

  constructor(
    private readonly member: { name: string; size: number | undefined; padTo: number; offset: number },
    private readonly target: ByteWriter,
    private readonly run: Run,
  ) {
    this.written = member.offset;
  }

  get done(): boolean {
    return this.target.done;
  }

  async write(bytes: Buffer): Promise<void> {
    const { size } = this.member;
    if (size === undefined) {
      this.spool ??= new SpillFile(undefined, this.run);
      this.spool.append(bytes);
    } else {
      if (this.written === this.member.offset) await this.header(size);
      await this.put(bytes);
    }
    this.given += bytes.length;
  }

  async end(): Promise<void> {
    const { given, spool, member } = this;
    if (given !== (member.size ?? given)) {
      throw new IoError(
        "INPUT_CHANGED",
        `the input had ${member.size} bytes when the tar header was written, but ${given} were read`,
        { hint: "Pipe it in, so that it is spooled first." },
      );
    }
    if (this.written === member.offset) await this.header(given);
    const block = Buffer.allocUnsafeSlow(MIB);
    for (let at = 0; spool && at < given; at += MIB) {
      spool.read(block.subarray(0, given - at), at);
      await this.put(block.subarray(0, given - at));
      await this.run.yieldIfDue();
    }
    const end = roundUp(roundUp(this.written, TAR_BLOCK) + END_OF_ARCHIVE, member.padTo);
    await this.put(Buffer.alloc(end - this.written));
    await this.target.end();
  }

  /** The library is given the member's first byte only, by which time it has made all of the header. */
  private async header(size: number): Promise<void> {
    const pack = library<TarStream>("tar-stream").pack();
    const ignore = (): void => {};
    pack.on("error", ignore);
    const entry = pack.entry({ name: this.member.name, size, mode: 0o644, type: "file" }, ignore).on("error", ignore);
    entry.write(Buffer.of(1));
    const pieces: Buffer[] = [];
    for await (const chunk of pack) {
      const piece = asBuffer(chunk);
      pieces.push(piece);
      // A long name takes a header and a record of its own before the member's, each of them padded to whole blocks.
      if (piece.length === 1 && piece[0] === 1) break;
    }
    await this.put(Buffer.concat(pieces.slice(0, -1)));
  }

  private async put(bytes: Buffer): Promise<void> {
    this.written += bytes.length;
    await this.target.write(bytes);
  }
}

/** The regular files of an archive, gzipped or not. It returns where the end-of-archive blocks begin, unless it is gzipped. */
export async function* membersOf(
  blocks: AsyncGenerator<Buffer>,
  file: string,
): AsyncGenerator<Member, number | undefined> {
  const extract = library<TarStream>("tar-stream").extract();
  const bad = (reason: string, cause?: unknown): DataError =>
    new DataError("BAD_TAPE", `the tar archive ${reason}`, {
      file,
      cause,
      hint: "Check that it is whole, and is tar.",
    });
  let [size, end] = [0, 0];
  // A member that is read after the archive has failed says only that it was destroyed, so the first error is kept.
  let firstError: unknown;
  const failure = (thrown: unknown): Error => {
    const cause = firstError ?? thrown;
    if (cause instanceof MillraceError) return cause;
    return bad(`is truncated or damaged after byte ${Math.min(size, end)}: ${asError(cause).message}`, cause);
  };
  const first = await blocks.next();
  const isGzip = !first.done && compressionByMagic(first.value, true) !== undefined;
  const all = (async function* () {
    if (!first.done) yield first.value;
    yield* blocks;
  })();
  let wake = (): void => {};
  extract
    .on("drain", () => wake())
    .on("close", () => wake())
    .on("error", (error) => {
      firstError ??= error;
      wake();
    });
  const feeding = (async () => {
    for await (const bytes of isGzip ? inflateGzip(all, file) : all) {
      size += bytes.length;
      if (extract.write(Buffer.from(bytes))) continue;
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
      if (extract.destroyed) return;
    }
    extract.end(undefined);
  })().catch((error) => {
    firstError ??= error;
    extract.destroy(asError(error));
  });
  async function* dataOf(entry: AsyncIterable<unknown>): AsyncGenerator<Buffer> {
    try {
      for await (const chunk of entry) yield asBuffer(chunk);
    } catch (cause) {
      throw failure(cause);
    }
  }
  try {
    for await (const entry of extract) {
      const { name, type, mtime, pax } = entry.header;
      // A folder has no data, whatever size it states, and the library never ends the stream of one that states any.
      const length = type === "directory" ? 0 : entry.header.size;
      if (!Number.isSafeInteger(length))
        throw bad(`is damaged: the size in the header at byte ${entry.offset} is not one`);
      if (!type || Object.keys(pax ?? {}).some((key) => key.startsWith("GNU.sparse."))) {
        throw new DataError(
          "UNKNOWN_FORMAT",
          `the tar member at byte ${entry.offset} is sparse, or of a special kind`,
          {
            file,
            hint: "Extract it with tar.",
          },
        );
      }
      end = roundUp(entry.offset + TAR_BLOCK + length, TAR_BLOCK);
      if (type === "file" || type === "contiguous-file")
        yield { name, size: length, modified: mtime, isGzip, data: dataOf(entry) };
      else if (length > 0) for await (const _ of entry);
    }
  } catch (cause) {
    throw failure(cause);
  } finally {
    extract.destroy();
    wake();
  }
  await feeding;
  if (size < end + TAR_BLOCK) throw bad(`is truncated: it ends at byte ${size}, without its end-of-archive blocks`);
  return isGzip ? undefined : end;
}

function roundUp(size: number, unit: number): number {
  return Math.ceil(size / unit) * unit;
}
