export const TAR_BLOCK = 512;
export const END_OF_ARCHIVE: number = 2 * TAR_BLOCK;

/** The fields of a header, as start and end offsets. */
const NAME = [0, 100] as const;
const SIZE = [124, 136] as const;
const MTIME = [136, 148] as const;
const CHECKSUM = [148, 156] as const;
const TYPE = 156;
const MAGIC = [257, 263] as const;
const PREFIX = [345, 500] as const;
const SPACE = 0x20;
/** The first byte of a number in GNU's base-256 form. */
const POSITIVE = 0x80;
const NEGATIVE = 0xff;

export interface TarHeader {
  readonly name: string;
  /** NaN if the field is invalid. */
  readonly size: number;
  readonly modified: Date;
  /** The type flag, such as "0" for a regular file. */
  readonly type: string;
}

export function isTarPath(path: string): boolean {
  return /\.(?:tar|tar\.gz|tgz)$/i.test(path);
}

export function roundUp(size: number, unit: number): number {
  return Math.ceil(size / unit) * unit;
}

/** Parses a V7, ustar or GNU header. Returns undefined if the block is short or its checksum is wrong. */
export function parseHeader(block: Buffer): TarHeader | undefined {
  if (block.length < TAR_BLOCK || !hasValidChecksum(block)) return undefined;
  // Only ustar has a prefix. GNU's incremental archives keep times in the same bytes.
  const prefix = block.toString("latin1", ...MAGIC) === "ustar\0" ? textBeforeNul(block.subarray(...PREFIX)) : "";
  const name = textBeforeNul(block.subarray(...NAME));
  return {
    name: prefix ? `${prefix}/${name}` : name,
    size: parseNumber(block.subarray(...SIZE)),
    modified: new Date(1000 * parseNumber(block.subarray(...MTIME))),
    type: block[TYPE] === 0 ? "0" : String.fromCharCode(block[TYPE]),
  };
}

/** Parses the records of a pax header, each of the form "LENGTH KEY=VALUE\n". Returns undefined if one is invalid. */
export function parsePaxRecords(data: Buffer): [key: string, value: string][] | undefined {
  const records: [string, string][] = [];
  for (let at = 0; at < data.length && data[at] !== 0; ) {
    const [prefix, length] = /^ *(\d+) /.exec(data.toString("latin1", at, at + 24)) ?? [];
    const end = at + Number(length);
    if (!prefix || end > data.length || end <= at + prefix.length) return undefined;
    const [, key, value] = /^([^=]+)=(.*)\n$/s.exec(data.toString("utf8", at + prefix.length, end)) ?? [];
    if (!key) return undefined;
    records.push([key, value]);
    at = end;
  }
  return records;
}

export function textBeforeNul(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  return bytes.toString("utf8", 0, end < 0 ? bytes.length : end);
}

/** The checksum counts its own field as spaces. Some old programs summed the bytes as signed. */
function hasValidChecksum(block: Buffer): boolean {
  let unsigned = 0;
  let highBytes = 0;
  for (let at = 0; at < TAR_BLOCK; at++) {
    const byte = at >= CHECKSUM[0] && at < CHECKSUM[1] ? SPACE : block[at];
    unsigned += byte;
    highBytes += byte >> 7;
  }
  const stated = parseNumber(block.subarray(...CHECKSUM));
  return stated === unsigned || stated === unsigned - 256 * highBytes;
}

function parseNumber(field: Buffer): number {
  if (field[0] === POSITIVE) return field.subarray(1).reduce((value, byte) => value * 256 + byte, 0);
  if (field[0] === NEGATIVE) return -1 - field.reduce((value, byte) => value * 256 + (0xff - byte), 0);
  const digits = /^([0-7]*)(?:[ \0]|$)/.exec(field.toString("latin1").replace(/^[ \0]+/, ""))?.[1];
  return digits === undefined ? Number.NaN : Number.parseInt(digits || "0", 8);
}
