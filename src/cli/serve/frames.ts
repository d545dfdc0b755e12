import type { Writable } from "node:stream";
import { DataError, type MillraceError } from "../../core/errors/errors.js";
import { formatSize } from "../../core/options/sizes.js";

/** The label of a hello. It changes whenever a client of the old protocol would misread the new one. */
export const PROTOCOL = "millrace/1";

export const HELLO = "H";
export const CALL = "C";
export const RESULT = "R";
/** The call failed, and the next may follow. */
export const ERROR = "E";
/** The server is ending. */
export const FATAL = "F";

/** A frame is its kind (1 byte), the lengths of its label (2) and body (4), big-endian, and then those two. */
const LABEL_LENGTH_AT = 1;
const BODY_LENGTH_AT = 3;
const HEADER_LENGTH = 7;
export const LONGEST_BODY = 2 ** 32 - 1;

export interface Frame {
  readonly kind: string;
  readonly label: string;
  readonly body: Uint8Array;
}

export function failureFrame(kind: typeof ERROR | typeof FATAL, { code, message }: MillraceError): Frame {
  return { kind, label: code, body: Buffer.from(message) };
}

export function tooLarge(what: string, length: number, limit: number): DataError {
  return new DataError("TOO_LARGE", `${what} has ${length} bytes, and the limit is ${formatSize(limit)}`, {
    hint: "Raise --max-body, or pass the data in a file.",
  });
}

/** Gives the stream's error, if it could not take the frame. */
export function writeFrame(to: Writable, { kind, label, body }: Frame): Promise<Error | null | undefined> {
  const head = Buffer.concat([Buffer.alloc(HEADER_LENGTH, kind), Buffer.from(label)]);
  head.writeUInt16BE(head.length - HEADER_LENGTH, LABEL_LENGTH_AT);
  head.writeUInt32BE(body.length, BODY_LENGTH_AT);
  return new Promise((resolve) => {
    to.cork();
    to.write(head);
    to.write(body, resolve);
    to.uncork();
  });
}

export class FrameReader {
  private readonly chunks: AsyncIterator<Buffer>;
  /** Bytes that have arrived and are not yet taken. */
  private rest: Buffer = Buffer.alloc(0);

  constructor(
    from: AsyncIterable<Buffer>,
    private readonly limit = LONGEST_BODY,
  ) {
    this.chunks = from[Symbol.asyncIterator]();
  }

  /**
   * The next frame, which must be of one of these kinds, or nothing at the end of the stream.
   * One over the limit is skipped without being kept, and an error frame is returned instead.
   */
  async read(...kinds: string[]): Promise<Frame | undefined> {
    if (!(await this.fill())) return undefined;
    // The first byte is checked alone, so that stray text is refused without waiting for more.
    const kind = String.fromCharCode(this.rest[0]);
    if (!kinds.includes(kind)) {
      throw badFrame(`a frame starts with byte 0x${this.rest.toString("hex", 0, 1)}, not ${kinds.join(" or ")}`);
    }
    const header = await this.take(HEADER_LENGTH);
    const label = (await this.take(header.readUInt16BE(LABEL_LENGTH_AT))).toString();
    const length = header.readUInt32BE(BODY_LENGTH_AT);
    if (length <= this.limit) return { kind, label, body: await this.take(length) };
    await this.pass(length);
    return failureFrame(ERROR, tooLarge("the argument", length, this.limit));
  }

  private async take(length: number): Promise<Buffer> {
    const bytes = Buffer.alloc(length);
    await this.pass(length, bytes);
    return bytes;
  }

  private async pass(length: number, into?: Buffer): Promise<void> {
    for (let done = 0; done < length; ) {
      if (!(await this.fill())) throw badFrame("the input ends inside a frame");
      const piece = this.rest.subarray(0, length - done);
      into?.set(piece, done);
      this.rest = this.rest.subarray(piece.length);
      done += piece.length;
    }
  }

  private async fill(): Promise<boolean> {
    while (this.rest.length === 0) {
      const { done, value } = await this.chunks.next();
      if (done) return false;
      this.rest = value;
    }
    return true;
  }
}

function badFrame(reason: string): DataError {
  return new DataError("BAD_FRAME", reason, { hint: "The protocol is in docs/calling-from-c.md." });
}
