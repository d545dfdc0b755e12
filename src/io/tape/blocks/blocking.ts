import { UsageError } from "../../../core/errors/errors.js";
import { KIB } from "../../../core/options/sizes.js";
import { LARGEST_BLOCK } from "../media/image-formats.js";

// Record formats and block sizes: how bytes or records are packed into blocks.

export const RECORD_FORMATS = ["f", "fb", "v", "vb", "u", "d"] as const;

export type RecordFormat = (typeof RECORD_FORMATS)[number];

/** With no format, blocks hold plain bytes. Under V and D the record length counts the record's own length word. */
export interface Blocking {
  readonly format?: RecordFormat;
  readonly blockSize: number;
  readonly recordLength: number;
}

export const LENGTH_WORD = 4;
export const LONGEST_LABELLED_BLOCK = 32_760;
/** The padding byte of an ANSI block. */
export const CIRCUMFLEX = 0x5e;
const DEFAULT_BLOCK = 32 * KIB;
const TAR_BLOCK = 512;
const TAR_RECORD = 20 * TAR_BLOCK;
const CARD_LENGTH = 80;
const LONGEST_D_RECORD = 9999;
const LONGEST_LABEL_NUMBER = 99_999;

interface BlockingOptions {
  readonly recordFormat?: RecordFormat;
  readonly recordLength?: number;
  readonly blockSize?: number;
  readonly labels?: "ibm" | "ansi";
}

/** Fills in the sizes that were not given, and refuses those that do not fit together. */
export function blockingOf(
  { recordFormat: format, recordLength: length, blockSize: size, labels }: BlockingOptions,
  isTar: boolean,
): Blocking {
  const defaultSize = isTar ? TAR_RECORD : labels || format?.startsWith("v") ? LONGEST_LABELLED_BLOCK : DEFAULT_BLOCK;
  let blockSize = size ?? defaultSize;
  let recordLength = length ?? 0;
  if (format === "f" || format === "fb") {
    recordLength = length ?? (format === "f" && size ? size : CARD_LENGTH);
    blockSize =
      size ?? (format === "f" ? recordLength : Math.max(1, Math.floor(defaultSize / recordLength)) * recordLength);
    need(
      format === "f" ? blockSize === recordLength : blockSize % recordLength === 0,
      `under ${format.toUpperCase()} the block size must be ${format === "f" ? "" : "a multiple of "}the record length, ${recordLength}`,
    );
  } else if (format) {
    const overhead = format.startsWith("v") ? LENGTH_WORD : 0;
    const longest = format === "d" ? LONGEST_D_RECORD : format === "u" ? LARGEST_BLOCK : LONGEST_LABELLED_BLOCK;
    recordLength = length ?? Math.min(longest, blockSize - overhead);
    blockSize = size ?? Math.max(defaultSize, recordLength + overhead);
    need(
      recordLength >= (format === "u" ? 1 : LENGTH_WORD) && recordLength <= longest,
      `under ${format.toUpperCase()} the record length counts ${format === "u" ? "no" : "a 4-byte"} length word, and may be at most ${longest}`,
    );
    need(recordLength + overhead <= blockSize, `the block size must be at least ${recordLength + overhead}`);
  } else need(length === undefined, "record-length needs record-format");
  need(blockSize <= LARGEST_BLOCK, "a block must be smaller than 16 MiB");
  need(
    !isTar || (!format && !labels && blockSize % TAR_BLOCK === 0),
    "a tar archive cannot have labels or a record format, and its block size must be a multiple of 512",
  );
  need(
    labels !== "ansi" || !format || ["f", "fb", "d"].includes(format),
    "ANSI labels allow only the record formats F, FB and D",
  );
  need(labels !== "ibm" || format !== "d", "D is ANSI's format; under IBM labels use VB");
  const inLabel = Math.max(format === "u" ? 0 : recordLength, labels === "ansi" ? blockSize : 0);
  need(!labels || inLabel <= LONGEST_LABEL_NUMBER, `a label cannot hold the length ${inLabel}`);
  return { format, blockSize, recordLength };
}

/** The maximum number of data bytes in a record. */
export function recordCapacity({ format, recordLength }: Blocking): number {
  return format === "v" || format === "vb" || format === "d" ? recordLength - LENGTH_WORD : recordLength;
}

/** The length that a block descriptor word gives: 16 bits, or 31 if its top bit is set. */
export function describedLength(block: Buffer): number {
  if (block.length < LENGTH_WORD) return block.length;
  return block[0] & 0x80 ? block.readUInt32BE(0) & 0x7fffffff : block.readUInt16BE(0);
}

function need(condition: boolean, rule: string): void {
  if (!condition) throw new UsageError("BAD_OPTION", rule);
}
