import { damaged } from "./format.js";

// Whole numbers up to 2^53, seven bits a byte, lowest first; the top bit of a byte says that more follow.

export class VarintWriter {
  private buffer = Buffer.allocUnsafe(4096);
  private length = 0;

  add(value: number): void {
    this.makeRoom(8);
    let left = value;
    for (; left >= 0x80; left = Math.floor(left / 0x80)) this.buffer[this.length++] = (left & 0x7f) | 0x80;
    this.buffer[this.length++] = left;
  }

  /** For a difference, which may be negative: 0, -1, 1, -2 become 0, 1, 2, 3. */
  addSigned(value: number): void {
    this.add(value < 0 ? -value * 2 - 1 : value * 2);
  }

  /** A string of bytes held as Latin-1, after its length. */
  addText(text: string): void {
    this.add(text.length);
    this.makeRoom(text.length);
    this.length += this.buffer.write(text, this.length, "latin1");
  }

  /** All that has been added since the last call. It is valid until more is added. */
  take(): Buffer {
    const bytes = this.buffer.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  private makeRoom(size: number): void {
    if (this.length + size > this.buffer.length) this.buffer = Buffer.concat([this.buffer], (this.length + size) * 2);
  }
}

export class VarintReader {
  private at = 0;
  /** All of the bytes as Latin-1: one decoding is far quicker than one for each string. */
  private text: string | undefined;

  /** `file` is named in the error if a number or text runs past the end of the bytes. */
  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {}

  get hasMore(): boolean {
    return this.at < this.bytes.length;
  }

  next(): number {
    let byte = this.bytes[this.at++];
    let value = byte & 0x7f;
    for (let scale = 0x80; byte >= 0x80; scale *= 0x80) {
      byte = this.bytes[this.at++];
      value += (byte & 0x7f) * scale;
    }
    if (this.at > this.bytes.length || !(value <= Number.MAX_SAFE_INTEGER)) throw this.malformed();
    return value;
  }

  nextSigned(): number {
    const value = this.next();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  nextText(): string {
    const length = this.next();
    this.at += length;
    if (this.at > this.bytes.length) throw this.malformed();
    this.text ??= this.bytes.toString("latin1");
    return this.text.slice(this.at - length, this.at);
  }

  private malformed(): Error {
    return damaged(this.file, "a block of this segment is malformed");
  }
}
