import { isAscii, isUtf8 } from "node:buffer";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { KIB } from "../../core/options/sizes.js";
import { ownCopy } from "../../kernels/scratch.js";
import { BINARY, converterFor, encodingOption } from "./encodings.js";
import { type Filter, joined } from "./filter.js";

/** The bytes, from the first that is not ASCII, that decide between UTF-8 and the label. */
const SAMPLE = KIB;
const LONGEST_CHARACTER = 4;

/** The encoding that a server's `charset` names, unless it is unknown or UTF-8. */
export function encodingOfCharset(charset: string | undefined): string | undefined {
  try {
    const encoding = charset && encodingOption.parse(charset);
    return encoding === "utf-8" || encoding === BINARY ? undefined : encoding;
  } catch {
    return undefined;
  }
}

/**
 * Decodes text from an encoding that extends ASCII, unless the text is UTF-8. Servers often add a default label to every
 * file, and text in another encoding is hardly ever valid UTF-8.
 */
export class LabelledCharset implements Filter {
  readonly plain = false;
  private held = NO_BYTES;
  private converter: Filter | undefined;

  constructor(private readonly encoding: string) {}

  convert(given: Buffer, isLast: boolean): Buffer {
    if (this.converter) return this.converter.convert(given, isLast);
    const bytes = joined(this.held, given);
    if (isAscii(bytes)) return bytes;
    const first = bytes.findIndex((byte) => byte >= 0x80);
    const rest = bytes.subarray(first);
    if (rest.length < SAMPLE + LONGEST_CHARACTER && !isLast) {
      this.held = ownCopy(rest);
      return bytes.subarray(0, first);
    }
    // The sample may end within a character.
    const ends = Array.from({ length: LONGEST_CHARACTER }, (_, extra) => SAMPLE + extra);
    this.converter = converterFor(ends.some((end) => isUtf8(rest.subarray(0, end))) ? "utf-8" : this.encoding);
    return this.converter.convert(bytes, isLast);
  }
}
