import { isAscii } from "node:buffer";
import { UsageError } from "../../core/errors/errors.js";
import { LF } from "../../kernels/ascii.js";
import type { Filter } from "./filter.js";

/**
 * Converts a file from an encoding that was named for another input, and refuses it if it is plainly UTF-8. Text in
 * other encodings is almost never valid UTF-8, unless it is ASCII.
 */
export class NotUtf8Check implements Filter {
  readonly plain = false;
  /** Absent once the bytes have proved not to be UTF-8. */
  private utf8: InstanceType<typeof TextDecoder> | undefined = new TextDecoder("utf-8", { fatal: true });
  private isAscii = true;

  constructor(
    private readonly converter: Filter,
    private readonly encoding: string,
    private readonly input: { readonly file?: string; readonly isOtherFile?: boolean },
  ) {}

  convert(bytes: Buffer, isLast: boolean): Buffer {
    // In UTF-16 and UTF-32 a line end has a zero byte, and not even ASCII reads as it does in UTF-8.
    const isWide = /^(?:utf-?(?:16|32)|ucs)/i.test(this.encoding);
    try {
      if (isWide && bytes.includes(0)) this.utf8 = undefined;
      this.utf8?.decode(bytes, { stream: !isLast });
    } catch {
      this.utf8 = undefined;
    }
    this.isAscii &&= isAscii(bytes);
    if (this.utf8 && (isWide ? bytes.subarray(0, -1).includes(LF) : isLast && !this.isAscii)) throw this.refusal();
    return this.converter.convert(bytes, isLast);
  }

  private refusal(): UsageError {
    const { file, isOtherFile } = this.input;
    const hint = isOtherFile
      ? `Name its own encoding with --other-option encoding=utf-8, or confirm with encoding=${this.encoding}.`
      : "Convert the files to one encoding first.";
    return new UsageError("BAD_OPTION", `this file is UTF-8, but --encoding says ${this.encoding}`, { file, hint });
  }
}
