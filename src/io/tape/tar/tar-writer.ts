import { asBuffer } from "../../../core/batch/bytes.js";
import { IoError } from "../../../core/errors/errors.js";
import { library } from "../../../core/library.js";
import { MIB } from "../../../core/options/sizes.js";
import type { ByteWriter } from "../../../core/runtime/byte-writer.js";
import type { Lifecycle } from "../../../core/runtime/lifecycle.js";
import { SpillFile } from "../../spill/spill-file.js";
import { END_OF_ARCHIVE, roundUp, TAR_BLOCK } from "./tar-format.js";

type TarStream = typeof import("tar-stream");

/** Writes an archive. A member whose size is not known beforehand is spooled to disk first. */
export class TarWriter implements ByteWriter {
  private member: { name: string; size: number | undefined } | undefined;
  private spool: SpillFile | undefined;
  private given = 0;
  private written: number;

  constructor(
    private readonly archive: { padTo: number; offset: number },
    private readonly target: ByteWriter,
    private readonly run: Lifecycle,
  ) {
    this.written = archive.offset;
  }

  /** Ends the member before, if there is one. What is written next belongs to the new member. */
  async begin(name: string, size: number | undefined): Promise<void> {
    await this.endMember();
    this.member = { name, size };
    this.given = 0;
    if (size !== undefined) await this.header(name, size);
  }

  get done(): boolean {
    return this.target.done;
  }

  async write(bytes: Buffer): Promise<void> {
    if (this.member?.size === undefined) {
      this.spool ??= new SpillFile(undefined, this.run);
      this.spool.append(bytes);
    } else await this.put(bytes);
    this.given += bytes.length;
  }

  async end(): Promise<void> {
    await this.endMember();
    await this.put(Buffer.alloc(roundUp(this.written + END_OF_ARCHIVE, this.archive.padTo) - this.written));
    await this.target.end();
  }

  private async endMember(): Promise<void> {
    const { given, spool, member } = this;
    if (!member) return;
    if (given !== (member.size ?? given)) {
      throw new IoError(
        "INPUT_CHANGED",
        `the input had ${member.size} bytes when the tar header was written, but ${given} were read`,
        { hint: "Pipe it in, so that it is spooled first." },
      );
    }
    if (member.size === undefined) await this.header(member.name, given);
    const block = Buffer.allocUnsafeSlow(spool ? Math.min(given, MIB) : 0);
    for (let at = 0; spool && at < given; at += MIB) {
      spool.read(block.subarray(0, given - at), at);
      await this.put(block.subarray(0, given - at));
      await this.run.yieldIfDue();
    }
    spool?.close();
    this.spool = undefined;
    if (this.written % TAR_BLOCK > 0) await this.put(Buffer.alloc(roundUp(this.written, TAR_BLOCK) - this.written));
  }

  /** The library is given the member's first byte only, by which time it has made all of the header. */
  private async header(name: string, size: number): Promise<void> {
    const pack = library<TarStream>("tar-stream").pack();
    const ignore = (): void => {};
    pack.on("error", ignore);
    const entry = pack.entry({ name, size, mode: 0o644, type: "file" }, ignore).on("error", ignore);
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
