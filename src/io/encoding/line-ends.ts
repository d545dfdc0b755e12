import { NO_BYTES } from "../../core/batch/bytes.js";
import { DataError } from "../../core/errors/errors.js";
import { adviceFor } from "../../core/options/advice.js";
import { formatSize, KIB, MIB } from "../../core/options/sizes.js";
import { CR, LF, QUOTE } from "../../kernels/ascii.js";
import { ownCopy } from "../../kernels/scratch.js";
import type { Filter } from "./filter.js";

/** A file with an LF in this much of its start, or with no CR there, has LF or CRLF line endings. */
const OPENING_BLOCK = 64 * KIB;
/** In any other file, this much is held back in search of an LF before CR is taken as the line ending. */
const LOOKAHEAD = 8 * MIB;

const ONLY_LF = Buffer.of(LF);

const CHOICES = "Use --line-ending lf if only LF ends a line, or --line-ending cr if a lone CR does too.";

export interface LineEndSettings {
  readonly file?: string;
  /** Whether double quotes enclose values, as in CSV, so that an LF between them says nothing about line endings. */
  readonly hasQuotedValues?: boolean;
  /** Whether the text is a table, in which an LF that is the last byte and the only one says nothing either. */
  readonly isTable?: boolean;
  readonly isOtherFile?: boolean;
  readonly note?: (message: string) => void;
}

/** Turns each CR and CRLF into LF. */
export class CrToLf implements Filter {
  readonly plain = false;
  private afterCr = false;

  convert(bytes: Buffer): Buffer {
    const out = Buffer.allocUnsafe(bytes.length);
    let length = 0;
    let { afterCr } = this;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte !== LF || !afterCr) out[length++] = byte === CR ? LF : byte;
      afterCr = byte === CR;
    }
    this.afterCr = afterCr;
    return out.subarray(0, length);
  }
}

/** Turns CR into LF in a file that has no LF. In any other file, a lone CR is data. */
export class LineEndDetector implements Filter {
  plain = false;
  private converter: CrToLf | undefined;
  /** The bytes from the first CR onwards, until it is known whether CR ends lines. */
  private held: Buffer[] = [];
  private seen = 0;
  private isInQuotes = false;
  /** Whether the bytes so far end with a table's first LF, which is held back until it is known whether more follow. */
  private holdsLf = false;

  constructor(private readonly settings: LineEndSettings) {}

  convert(bytes: Buffer, isLast: boolean): Buffer {
    if (this.plain) return bytes;
    if (!this.settings.isTable) return this.detect(bytes, isLast);
    const all = this.holdsLf ? Buffer.concat([ONLY_LF, bytes]) : bytes;
    this.holdsLf = all.length > 0 && all.indexOf(LF) === all.length - 1 && this.hasLoneCr(all.subarray(0, -1));
    if (!this.holdsLf) return this.detect(all, isLast);
    const text = this.detect(all.subarray(0, -1), isLast);
    if (!isLast && !this.plain) return text;
    return Buffer.concat([text, this.converter?.convert(ONLY_LF) ?? ONLY_LF]);
  }

  /** Whether the text up to the end of these bytes has a CR outside quotes, other than as its last byte. */
  private hasLoneCr(bytes: Buffer): boolean {
    if (this.converter) return true;
    const text = Buffer.concat([...this.held, bytes]);
    // The quotes in the held bytes have been counted, so count them again to get the state before them.
    let { isInQuotes } = this;
    const toggle = (byte: number): void => {
      if (byte === QUOTE && this.settings.hasQuotedValues) isInQuotes = !isInQuotes;
    };
    for (const held of this.held) held.forEach(toggle);
    return text.subarray(0, -1).some((byte) => {
      toggle(byte);
      return byte === CR && !isInQuotes;
    });
  }

  private detect(bytes: Buffer, isLast: boolean): Buffer {
    const start = this.seen;
    this.seen += bytes.length;
    const opening = bytes.subarray(0, Math.max(0, OPENING_BLOCK - start));
    const firstCr = this.held.length > 0 || this.converter ? 0 : opening.indexOf(CR);
    if (opening.includes(LF) || (firstCr < 0 && (isLast || this.seen >= OPENING_BLOCK))) return this.keepCr(bytes);
    const lf = this.findLf(bytes);
    if (lf >= 0 && start + lf >= LOOKAHEAD) throw this.mixedEndings();
    if (lf >= 0) {
      const { file = "the input", note } = this.settings;
      note?.(
        `${file}: the first line is long and has CRs in it; if they end lines, use ${adviceFor(this.settings)("line-ending", "cr")}`,
      );
      return this.keepCr(bytes);
    }
    if (this.converter) return this.converter.convert(bytes);
    if (firstCr < 0) return bytes;
    if (isLast || this.seen >= LOOKAHEAD) {
      this.converter = new CrToLf();
      return this.converter.convert(this.release(bytes));
    }
    this.held.push(ownCopy(bytes.subarray(firstCr)));
    return firstCr > 0 ? bytes.subarray(0, firstCr) : NO_BYTES;
  }

  private keepCr(bytes: Buffer): Buffer {
    this.plain = true;
    return this.release(bytes);
  }

  private release(bytes: Buffer): Buffer {
    return this.held.length === 0 ? bytes : Buffer.concat([...this.held.splice(0), bytes]);
  }

  private findLf(bytes: Buffer): number {
    if (!this.settings.hasQuotedValues) return bytes.indexOf(LF);
    for (let at = 0; at < bytes.length; at++) {
      if (bytes[at] === QUOTE) this.isInQuotes = !this.isInQuotes;
      else if (bytes[at] === LF && !this.isInQuotes) return at;
    }
    return -1;
  }

  private mixedEndings(): DataError {
    const reason = `the line ending is unclear: the first ${formatSize(LOOKAHEAD)} have only CR, but an LF follows`;
    return new DataError("MIXED_LINE_ENDINGS", reason, { file: this.settings.file, hint: CHOICES });
  }
}
