import { NO_BYTES } from "../../core/batch/bytes.js";
import { DataError } from "../../core/errors/errors.js";
import { ownCopy } from "../../kernels/scratch.js";
import { byMagic } from "../compression/kinds.js";
import { BINARY, converterFor } from "./encodings.js";
import { type Filter, joined } from "./filter.js";
import { encodingOfCharset, LabelledCharset } from "./labelled-charset.js";
import { NotUtf8Check } from "./not-utf8-check.js";

interface Signature {
  readonly magics: readonly string[];
  readonly encoding?: string;
  readonly what?: string;
  readonly hint?: string;
}

/** UTF-32's little-endian mark begins with UTF-16's, so it comes first. */
const MARKS: readonly Signature[] = [
  { encoding: "utf-8", magics: ["\xef\xbb\xbf"] },
  { encoding: "utf-32le", magics: ["\xff\xfe\0\0"] },
  { encoding: "utf-32be", magics: ["\0\0\xfe\xff"] },
  { encoding: "utf-16le", magics: ["\xff\xfe"] },
  { encoding: "utf-16be", magics: ["\xfe\xff"] },
];

const NOT_TEXT: readonly Signature[] = [
  { what: "a spreadsheet (.xlsx, .ods) or other ZIP archive", magics: ["PK\x03\x04"] },
  { what: "a spreadsheet (.xls) or other Office file", magics: ["\xd0\xcf\x11\xe0"] },
  { what: "a PDF document", magics: ["%PDF-1.", "%PDF-2."] },
  { what: "an image", magics: ["\x89PNG", "\xff\xd8\xff", "GIF87a", "GIF89a"] },
  { what: "a program", magics: ["\x7fELF"] },
  { what: "an SQLite database", magics: ["SQLite format 3\0"] },
  { what: "a Parquet file", magics: ["PAR1\x15"], hint: "Read it with --from parquet." },
  { what: "a BAM file", magics: ["BAM\x01"] },
];

/** The bytes examined to detect UTF-16 with no byte order mark, once a zero byte has been seen among the first few. */
const SAMPLE = 512;
const FIRST_FEW = 16;
const LONGEST_MARK = 4;

export interface TextSettings {
  readonly file?: string;
  /** The encoding that the user named. A byte order mark overrides any but `binary`. */
  readonly encoding?: string;
  /** The encoding that a server named. It counts only if the user named none. */
  readonly charset?: string;
  /** Whether the encoding was named for another input than this one. */
  readonly isEncodingInherited?: boolean;
  readonly isOtherFile?: boolean;
  /** Whether zero bytes are expected, and so are no sign of UTF-16. */
  readonly zerosAreData?: boolean;
}

/** Finds a file's encoding from its first bytes, and gives UTF-8 without a byte order mark. */
export class Transcoder implements Filter {
  private head = NO_BYTES;
  private converter: Filter | undefined;
  private readonly settings: TextSettings;
  /** A server's encoding that extends ASCII, which the text may contradict. */
  private readonly label: string | undefined;

  constructor(settings: TextSettings) {
    const label = settings.encoding ? undefined : encodingOfCharset(settings.charset);
    const isWide = /^(?:utf|ucs)/i.test(label ?? "");
    this.settings = isWide ? { ...settings, encoding: label } : settings;
    this.label = isWide ? undefined : label;
    if (settings.encoding === BINARY) this.converter = converterFor(BINARY);
  }

  get plain(): boolean {
    return this.converter?.plain ?? false;
  }

  convert(given: Buffer, isLast: boolean): Buffer {
    if (this.converter) return this.converter.convert(given, isLast);
    const head = joined(this.head, given);
    const found = this.sniff(head, isLast);
    this.head = found ? NO_BYTES : ownCopy(head);
    if (!found) return NO_BYTES;
    const label = found.encoding === "utf-8" && found.mark === 0 ? this.label : undefined;
    const converter = label ? new LabelledCharset(label) : converterFor(found.encoding);
    const isInDoubt = this.settings.isEncodingInherited && found.mark === 0 && found.encoding !== "utf-8";
    this.converter = isInDoubt ? new NotUtf8Check(converter, found.encoding, this.settings) : converter;
    return this.converter.convert(head.subarray(found.mark), isLast);
  }

  /** Returns undefined while more bytes are needed. It never waits beyond a first line of text, so live input is not delayed. */
  private sniff(head: Buffer, isAll: boolean): { encoding: string; mark: number } | undefined {
    const { encoding, file, zerosAreData } = this.settings;
    const signature = byMagic(encoding ? MARKS : [...MARKS, ...NOT_TEXT], head, isAll);
    if (signature === "undecided" || (signature && head.length < LONGEST_MARK && !isAll)) return undefined;
    if (signature?.encoding) return { encoding: signature.encoding, mark: signature.magics[0].length };
    if (signature) {
      const hint =
        signature.hint ??
        "Save or export it as text, such as CSV. To read its bytes as they are, use --encoding binary.";
      throw new DataError("NOT_TEXT", `this is ${signature.what}, not text`, { file, hint });
    }
    if (encoding === "utf-16") {
      return head.length < SAMPLE && !isAll ? undefined : { encoding: bareUtf16(head) ?? "utf-16le", mark: 0 };
    }
    if (encoding || zerosAreData) return { encoding: encoding ?? "utf-8", mark: 0 };
    const hasZero = head.subarray(0, FIRST_FEW).includes(0);
    const isEnough = hasZero ? head.length >= SAMPLE : head.length >= FIRST_FEW || head.includes("\n", 1);
    if (!isEnough && !isAll) return undefined;
    return { encoding: (hasZero && bareUtf16(head)) || "utf-8", mark: 0 };
  }
}

/** Mostly Latin text in UTF-16 has zeros in most places on one side of each pair, and few on the other. */
function bareUtf16(head: Buffer): string | undefined {
  const sample = head.subarray(0, SAMPLE);
  const zeros = [0, 0];
  for (const [at, byte] of sample.entries()) if (byte === 0) zeros[at % 2]++;
  const most = Math.max(...zeros);
  if (sample.length % 2 === 1 || most * 4 <= sample.length || Math.min(...zeros) * 8 > most) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}
