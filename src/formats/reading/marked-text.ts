import { isUtf8 } from "node:buffer";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { joined } from "../../io/encoding/filter.js";
import { ownCopy } from "../../kernels/scratch.js";

/** Each byte that is not UTF-8 is carried as this code point plus its value: the very end of the private-use range. */
const MARK_BASE = 0x10ff00;
const MARK = /[\u{10ff80}-\u{10ffff}]/u;

/**
 * Makes bytes safe for a library that decodes them itself and would put U+FFFD for a bad one without a word.
 * Bad bytes are marked instead, so that the record that holds them can be refused and kept as it came.
 */
export class MarkedText {
  /** Whether any byte has been marked. Until one has, no record need be looked at. */
  private hasMarks = false;
  /** The first bytes of a character that continues in the next block. */
  private held = NO_BYTES;

  /** Gives valid UTF-8 that ends between characters. */
  clean(given: Buffer, isLast: boolean): Buffer {
    const all = joined(this.held, given);
    const whole = isLast ? all.length : wholeLength(all);
    this.held = ownCopy(all.subarray(whole));
    const bytes = all.subarray(0, whole);
    if (isUtf8(bytes)) return bytes;
    this.hasMarks = true;
    const parts: Buffer[] = [];
    let from = 0;
    for (let at = 0; at < bytes.length; ) {
      const size = characterSize(bytes[at]);
      if (bytes[at] < 0x80 || isUtf8(bytes.subarray(at, at + size))) {
        at += size;
        continue;
      }
      parts.push(bytes.subarray(from, at), Buffer.from(String.fromCodePoint(MARK_BASE + bytes[at])));
      from = ++at;
    }
    return Buffer.concat([...parts, bytes.subarray(from)]);
  }

  isMarked(text: string): boolean {
    return this.hasMarks && MARK.test(text);
  }

  /** The bytes that some of the text came from. */
  original(text: string): Buffer {
    const restore = (character: string): Buffer =>
      this.isMarked(character) ? Buffer.of((character.codePointAt(0) ?? 0) - MARK_BASE) : Buffer.from(character);
    return Buffer.concat(text.split(new RegExp(`(${MARK.source})`, "u")).map(restore));
  }
}

/** How many bytes the character that begins with this one has. */
function characterSize(first: number): number {
  return first < 0xc0 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
}

function wholeLength(bytes: Buffer): number {
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3); at--) {
    if (at + characterSize(bytes[at]) > bytes.length) return at;
  }
  return bytes.length;
}
