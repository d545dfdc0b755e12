import { DataError } from "../../../core/errors/errors.js";
import type { Notify } from "../../../core/notes/note.js";
import { MIB } from "../../../core/options/sizes.js";
import { inflateGzip } from "../../compression/bgzf.js";
import { compressionByMagic } from "../../compression/kinds.js";
import { ByteReader, isZeroFilled } from "../media/byte-reader.js";
import { APPEND_MARKER, type Remainder } from "../media/medium.js";
import {
  END_OF_ARCHIVE,
  parseHeader,
  parsePaxRecords,
  roundUp,
  TAR_BLOCK,
  type TarHeader,
  textBeforeNul,
} from "./tar-format.js";

// tar-stream is not used for reading, because it hides the type flag and does not stop at the end-of-archive blocks.

const REGULAR_FILES = "07";
const DIRECTORY = "5";
/** Links, devices, directories, FIFOs, and GNU's directory listings and volume labels. */
const SKIPPED_TYPES = "123456DV";
/** Headers that describe the next member: pax's, Solaris's, and GNU's long names. */
const EXTENDED_HEADERS = "xXgLNK";
const MAX_EXTENDED_HEADER = 4 * MIB;

export interface Member {
  readonly name: string;
  readonly modified: Date;
  readonly isGzip: boolean;
  /** Any part that is unread is skipped when the next member is requested. */
  readonly data: AsyncIterable<Buffer>;
}

export interface ArchiveEnd {
  /** Where the last member ends, in the uncompressed bytes. */
  readonly offset: number;
  /** What follows the first end-of-archive blocks. */
  readonly remainder: Remainder;
  readonly isGzip: boolean;
}

/** What extended headers say about a member. */
interface Overrides {
  path?: string;
  size?: string;
  isSparse?: boolean;
}

/** The regular files of an archive, which may be gzipped. The members of concatenated archives are all included. */
export async function* membersOf(
  blocks: AsyncGenerator<Buffer>,
  file: string,
  note: Notify,
): AsyncGenerator<Member, ArchiveEnd> {
  const stored = ByteReader.fromChunks(blocks);
  const head = await stored.peek(TAR_BLOCK);
  if (head.length === 0) return { offset: 0, remainder: "blank", isGzip: false };
  const compression = parseHeader(head) ? undefined : compressionByMagic(head, true);
  const isGzip = typeof compression === "object";
  if (isGzip && compression.name !== "gzip") {
    throw new DataError("UNKNOWN_FORMAT", `the tar archive is compressed with ${compression.name}`, {
      file,
      hint: `Decompress it first, with ${compression.name} -d. Only gzip is read directly.`,
    });
  }
  const input = isGzip ? ByteReader.fromChunks(inflateGzip(stored.chunks(), file)) : stored;
  const archive = new TarReader(input, file, isGzip);
  let remainder: Remainder = "blank";
  for (;;) {
    yield* archive.members();
    const { offset } = input;
    const next = await archive.skipEndBlocks();
    if (next === "archive")
      note("TAPE_FORMAT", `${file} holds several archives joined together: all are read, as by tar -i`);
    if (next === "data") note("UNREAD_DATA", `${file} has other data after the end of its archive, which is ignored`);
    if (next !== "blank" && remainder === "blank") remainder = next === "archive" ? "data" : next;
    if (next === "archive") continue;
    // The gzip checksum and the tape's trailer come last.
    for await (const _ of input.chunks());
    return { offset, remainder, isGzip };
  }
}

class TarReader {
  constructor(
    private readonly input: ByteReader,
    private readonly file: string,
    private readonly isGzip: boolean,
  ) {}

  /** Reads members up to the next zero block. */
  async *members(): AsyncGenerator<Member> {
    const { input, isGzip } = this;
    const global: Overrides = {};
    let local: Overrides | undefined;
    for (;;) {
      const { offset } = input;
      const block = await input.peek(TAR_BLOCK);
      if (block.length < TAR_BLOCK) throw this.truncated(offset + block.length, "without its end-of-archive blocks");
      if (isZeroFilled(block) && !local) return;
      const header = parseHeader(await input.take(TAR_BLOCK));
      if (!header) throw this.damaged(`there is no valid header at byte ${offset}`);
      if (EXTENDED_HEADERS.includes(header.type)) {
        const overrides = await this.readExtendedHeader(header, offset);
        if (header.type === "g") Object.assign(global, overrides);
        else local = { ...local, ...overrides };
        continue;
      }
      const overrides = { ...global, ...local };
      local = undefined;
      const name = overrides.path || header.name;
      const end = input.offset + this.sizeOf(header, overrides, offset);
      // V7 has no type for a directory, and marks one by a trailing slash.
      const isDirectory = name.endsWith("/") && end === input.offset;
      if (REGULAR_FILES.includes(header.type) && !isDirectory)
        yield { name, modified: header.modified, isGzip, data: this.dataUpTo(end) };
      for await (const _ of this.dataUpTo(roundUp(end, TAR_BLOCK)));
    }
  }

  /** Skips the zero blocks that end an archive, and returns what follows them. */
  async skipEndBlocks(): Promise<Remainder | "archive"> {
    const { input } = this;
    const start = input.offset;
    for (;;) {
      const block = await input.peek(TAR_BLOCK);
      const zeros = input.offset - start;
      if (block.length === 0) return "blank";
      if (!isZeroFilled(block)) {
        if (parseHeader(block)) return "archive";
        if (zeros < END_OF_ARCHIVE) throw this.damaged(`there is no valid header at byte ${start}`);
        const isMarked = zeros === END_OF_ARCHIVE && APPEND_MARKER.equals(block.subarray(0, APPEND_MARKER.length));
        return isMarked ? "unfinished append" : "data";
      }
      await input.take(block.length);
    }
  }

  private sizeOf(header: TarHeader, { size: paxSize, isSparse }: Overrides, offset: number): number {
    if (isSparse || !(REGULAR_FILES + SKIPPED_TYPES).includes(header.type)) {
      throw new DataError("UNKNOWN_FORMAT", `the tar member at byte ${offset} is sparse, or of an unsupported type`, {
        file: this.file,
        hint: "Extract it with tar.",
      });
    }
    // A directory has no data, whatever size it states.
    if (header.type === DIRECTORY) return 0;
    const size = paxSize ? Number(/^\d+$/.exec(paxSize)?.[0]) : header.size;
    if (Number.isSafeInteger(size) && size >= 0) return size;
    throw this.damaged(`the size in the header at byte ${offset} is not valid`);
  }

  private async readExtendedHeader({ type, size }: TarHeader, offset: number): Promise<Overrides> {
    const invalid = (): DataError => this.damaged(`the extended header at byte ${offset} is not valid`);
    if (!(size >= 0 && size <= MAX_EXTENDED_HEADER)) throw invalid();
    const padded = await this.input.take(roundUp(size, TAR_BLOCK));
    if (padded.length < roundUp(size, TAR_BLOCK)) throw this.truncated(this.input.offset, "within a header");
    const data = padded.subarray(0, size);
    if (type === "K") return {};
    if (type === "L" || type === "N") return { path: textBeforeNul(data) };
    const records = parsePaxRecords(data);
    if (!records) throw invalid();
    const overrides: Overrides = {};
    for (const [key, value] of records) {
      if (key === "path" || key === "size") overrides[key] = value;
      if (key.startsWith("GNU.sparse.")) overrides.isSparse = true;
    }
    return overrides;
  }

  private async *dataUpTo(end: number): AsyncGenerator<Buffer> {
    yield* this.input.chunks(end - this.input.offset);
    if (this.input.offset < end) throw this.truncated(this.input.offset, "within a member");
  }

  private truncated(size: number, where: string): DataError {
    return this.error(`is truncated: it ends at byte ${size}, ${where}`);
  }

  private damaged(reason: string): DataError {
    return this.error(`is damaged: ${reason}`);
  }

  private error(reason: string): DataError {
    return new DataError("BAD_TAPE", `the tar archive ${reason}`, {
      file: this.file,
      hint: "Check that this is a tar archive, and that it is complete.",
    });
  }
}
