import { asBuffer } from "../../../core/batch/bytes.js";
import { IoError } from "../../../core/errors/errors.js";
import { library } from "../../../core/library.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Run } from "../../../core/runtime/run.js";
import { SpillFile } from "../../spill/spill-file.js";
import { END_OF_ARCHIVE, roundUp, TAR_BLOCK } from "./tar-format.js";

type TarStream = typeof import("tar-stream");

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
