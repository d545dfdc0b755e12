import { NO_BYTES } from "../../core/batch/bytes.js";
import { DataError } from "../../core/errors/errors.js";
import { LF, SPACE } from "../../kernels/ascii.js";
import type { Filter } from "./filter.js";

const HEADER = 512;
const CHECKSUM_START = 148;
const CHECKSUM_END = 156;

/** Refuses a tar archive, whose headers would otherwise be read as text. It holds no bytes back. */
export class TarCheck implements Filter {
  plain = false;
  private head = NO_BYTES;

  constructor(private readonly file: string | undefined) {}

  convert(bytes: Buffer, isLast: boolean): Buffer {
    if (this.plain) return bytes;
    this.head = Buffer.concat([this.head, bytes.subarray(0, HEADER - this.head.length)]);
    if (this.head.length === HEADER && isTarHeader(this.head)) {
      throw new DataError("NOT_TEXT", "this is a tar archive, not text", {
        file: this.file,
        hint: "Read its members with millrace from-tape FILE --tar, or pipe in the output of tar -xOf FILE. To read the archive itself, give --from or --encoding.",
      });
    }
    this.plain = isLast || this.head.length === HEADER || this.head.includes(LF);
    return bytes;
  }
}

/** The oldest tar format has no magic number, so this tests the checksum: the sum of the bytes, with its own as spaces. */
function isTarHeader(header: Buffer): boolean {
  const digits = /^ *([0-7]+)[ \0]+$/.exec(header.toString("latin1", CHECKSUM_START, CHECKSUM_END))?.[1];
  if (!digits || !header.includes(0)) return false;
  const sum = header.reduce((total, byte, at) => total + (at >= CHECKSUM_START && at < CHECKSUM_END ? SPACE : byte), 0);
  return sum === Number.parseInt(digits, 8);
}
