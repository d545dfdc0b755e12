import { type Blocking, LONGEST_LABELLED_BLOCK, type RecordFormat } from "../blocks/blocking.js";
import { type CodePage, codePage } from "../blocks/code-page.js";

export type Standard = "ibm" | "ansi";

export const LABEL_LENGTH = 80;
export const NAME_LENGTH = 17;
/** The largest file sequence number that fits in four digits. */
export const LAST_DECIMAL_SEQUENCE = 9999;
const SYSTEM = "MILLRACE";
/** HDR2's job step field records the kind of data: this word for plain bytes, or else the name of the code page. */
const PLAIN_BYTES = "BYTES";
/** Written instead of a code page name that is too long for the field. */
export const UNNAMED_CODE_PAGE = "TEXT";

/** The fields of a file's header labels or trailer labels. */
export interface FileLabels {
  readonly name: string;
  /** The serial of the set's first volume; which volume of the file this is; which file of the set. */
  readonly set: string;
  readonly section: number;
  readonly sequence: number;
  /** As YYYY-MM-DD. */
  readonly created?: string;
  readonly blocks: number;
  /** Absent if there is no second label. */
  readonly blocking?: Blocking;
  readonly codePage?: string;
  /** A record format that cannot be split into records. */
  readonly unsupportedFormat?: string;
  /** ANSI's carriage control M: the records contain their own line ends. */
  readonly hasOwnLineEnds?: boolean;
}

/** Writes and reads the labels of one standard. Columns count from 1, as in the standards. */
export class Labels {
  private readonly page: CodePage;

  constructor(readonly standard: Standard) {
    this.page = codePage(standard === "ibm" ? "037" : "utf-8");
  }

  /** The standard whose volume label this block is, if it is one. */
  static of(block: Buffer): Labels | undefined {
    return [new Labels("ibm"), new Labels("ansi")].find((labels) => labels.text(block)?.startsWith("VOL1"));
  }

  /** A label's text, or undefined if the block cannot be a label. An ANSI label may be padded beyond 80 bytes. */
  text(block: Buffer): string | undefined {
    if (this.standard === "ibm") return block.length === LABEL_LENGTH ? this.page.decode(block) : undefined;
    return block.length >= LABEL_LENGTH ? block.toString("latin1", 0, LABEL_LENGTH) : undefined;
  }

  /** Whether a block is a label that can follow VOL1. */
  followsVolumeLabel(block: Buffer): boolean {
    return /^(?:HDR1|UVL\d|VOL[2-9])/.test(this.text(block) ?? "");
  }

  volume(serial: string, ansiVersion: string): Buffer {
    return this.label({ 1: "VOL1", 5: serial, 80: this.standard === "ansi" ? ansiVersion : " " });
  }

  file(
    kind: "HDR" | "EOF" | "EOV",
    { name, set, section, sequence, created, blocks, blocking, codePage: page }: FileLabels,
  ): Buffer[] {
    const isIbm = this.standard === "ibm";
    const { format, blockSize = 0, recordLength = 0 } = blocking ?? {};
    const isLarge = isIbm && blockSize > LONGEST_LABELLED_BLOCK;
    const first = {
      1: `${kind}1`,
      5: name.slice(-NAME_LENGTH),
      22: set,
      28: digits(section, 4) + this.sequenceField(sequence) + (isIbm ? "" : "000100"),
      42: `${ordinalDate(created)} 00000${isIbm ? "0" : " "}${digits(blocks, 6)}${SYSTEM}`,
      77: isIbm && blocks >= 1e6 ? digits(Math.floor(blocks / 1e6), 4) : "",
    };
    const step = !format ? PLAIN_BYTES : page && /^[\w-]{1,8}$/.test(page) ? page.toUpperCase() : UNNAMED_CODE_PAGE;
    const second = {
      1: `${kind}2${(format ?? "u")[0].toUpperCase()}${digits(isLarge ? 0 : blockSize, 5)}${digits(format === "u" ? 0 : recordLength, 5)}`,
      16: `${isIbm ? `0${section > 1 ? 1 : 0}` : "  "}${SYSTEM}/${step}`,
      39: isIbm && format?.[1] === "b" ? "B" : "",
      51: isIbm ? "" : "00",
      71: isLarge ? digits(blockSize, 10) : "",
    };
    return [this.label(first), this.label(second)];
  }

  /** Returns undefined if a numeric field is invalid. */
  parse(first: string, second: string | undefined): FileLabels | undefined {
    const high = this.standard === "ibm" ? number(first, 77, 80, 0) : 0;
    const [section, sequence, blocks] = [
      number(first, 28, 31, 1),
      this.parseSequence(first),
      number(first, 55, 60) + high * 1e6,
    ];
    const described = second === undefined ? {} : this.parseSecond(second);
    if (!described || Number.isNaN(section + sequence + blocks)) return undefined;
    return {
      name: field(first, 5, 21),
      set: field(first, 22, 27),
      section,
      sequence,
      blocks,
      created: isoDate(first.slice(41, 47)),
      ...described,
    };
  }

  /** Above 9999, IBM writes a question mark and three binary bytes. ANSI has no such form, so the number wraps. */
  private sequenceField(sequence: number): string {
    if (sequence <= LAST_DECIMAL_SEQUENCE || this.standard === "ansi") return digits(sequence, 4);
    return `?${this.page.decode(Buffer.of(sequence >> 16, sequence >> 8, sequence))}`;
  }

  /** IBM i uses the binary form in ANSI labels too. */
  private parseSequence(label: string): number {
    if (label[31] !== "?") return number(label, 32, 35, 1);
    const text = label.slice(32, 35);
    const bytes = this.standard === "ibm" ? this.page.encode(text) : Buffer.from(text, "latin1");
    return bytes?.readUIntBE(0, 3) ?? Number.NaN;
  }

  private parseSecond(label: string): Partial<FileLabels> | undefined {
    const blockSize = number(label, 6, 10) || (this.standard === "ibm" ? number(label, 71, 80, 0) : 0);
    const recordLength = number(label, 11, 15, 0);
    if (Number.isNaN(blockSize + recordLength)) return undefined;
    const step = field(label, 18, 26) === `${SYSTEM}/` ? field(label, 27, 34) : undefined;
    const isBlocked = this.standard === "ibm" ? /[BR]/.test(label[38]) : blockSize > recordLength;
    // Another system's U may be anything, so it is taken as plain bytes.
    const formats: Record<string, RecordFormat | undefined> = {
      F: isBlocked ? "fb" : "f",
      V: isBlocked ? "vb" : "v",
      D: "d",
      U: step && step !== PLAIN_BYTES ? "u" : undefined,
    };
    const hasPrefix = this.standard === "ansi" && number(label, 51, 52, 0) > 0;
    return {
      blocking: { format: formats[label[4]], blockSize, recordLength },
      codePage: step === PLAIN_BYTES ? undefined : step,
      hasOwnLineEnds: this.standard === "ansi" && label[36] === "M",
      unsupportedFormat: hasPrefix ? `${label[4]} with a block prefix` : label[4] in formats ? undefined : label[4],
    };
  }

  private label(columns: Readonly<Record<number, string>>): Buffer {
    let text = "";
    for (const [column, value] of Object.entries(columns)) text = text.padEnd(Number(column) - 1) + value;
    return this.page.encode(text.padEnd(LABEL_LENGTH)) ?? Buffer.alloc(0);
  }
}

export function field(label: string, from: number, to: number): string {
  return label.slice(from - 1, to).trim();
}

function number(label: string, from: number, to: number, ifBlank = Number.NaN): number {
  const text = field(label, from, to);
  return text === "" ? ifBlank : /^\d+$/.test(text) ? Number(text) : Number.NaN;
}

function digits(value: number, width: number): string {
  return String(value).padStart(width, "0").slice(-width);
}

const DAY_MS = 86_400_000;

/** `cyyddd`, where the century is blank for 19 and 0 for 20. */
function ordinalDate(date: string | undefined): string {
  if (!date) return " 00000";
  const year = Number(date.slice(0, 4));
  return `${year < 2000 ? " " : Math.floor(year / 100) - 20}${digits(year, 2)}${digits((Date.parse(date) - Date.UTC(year, 0, 0)) / DAY_MS, 3)}`;
}

function isoDate(ordinal: string): string | undefined {
  const [, century, year, day] = /^([ \d])(\d\d)(?!000)(\d{3})$/.exec(ordinal) ?? [];
  if (!day) return undefined;
  return new Date(Date.UTC((century === " " ? 1900 : 2000 + Number(century) * 100) + Number(year), 0, Number(day)))
    .toISOString()
    .slice(0, 10);
}
