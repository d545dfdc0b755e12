import { asBuffer, NO_BYTES } from "../batch/bytes.js";

const FIRST_HIGH_SURROGATE = 0xd800;
const LAST_HIGH_SURROGATE = 0xdbff;

/** Turns chunks of bytes or text into bytes. A surrogate pair that is split between two strings stays one character. */
export class ChunkEncoder {
  /** The high surrogate that ended the previous string, or nothing. */
  private held = "";

  get isHolding(): boolean {
    return this.held !== "";
  }

  encode(chunk: unknown): Buffer {
    if (typeof chunk !== "string") return this.held ? Buffer.concat([this.flush(), asBuffer(chunk)]) : asBuffer(chunk);
    const text = this.held + chunk;
    const last = text.charCodeAt(text.length - 1);
    const end = last >= FIRST_HIGH_SURROGATE && last <= LAST_HIGH_SURROGATE ? text.length - 1 : text.length;
    this.held = text.slice(end);
    return Buffer.from(text.slice(0, end));
  }

  /** The bytes of a surrogate whose other half never came: U+FFFD, as anywhere else in Node. */
  flush(): Buffer {
    const rest = this.held ? Buffer.from(this.held) : NO_BYTES;
    this.held = "";
    return rest;
  }
}
