import { isAscii } from "node:buffer";
import { NO_BYTES } from "../../core/batch/bytes.js";
import { library } from "../../core/library.js";
import { asText, type Option } from "../../core/options/option.js";
import { ownCopy } from "../../kernels/scratch.js";
import { type Filter, joined } from "./filter.js";

/** Each byte is the character of that number, and is written back as that byte. */
export const BINARY = "binary";

/** Replaces bytes that cannot be decoded. It is never valid UTF-8, so the record that holds it is refused with its line number. */
const INVALID = Buffer.of(0xff);
const LONE_SURROGATE = /\p{Cs}/u;

const OWN_NAMES = new Map([
  ["utf8", "utf-8"],
  ["utf16", "utf-16"],
  ["utf16le", "utf-16le"],
  ["utf16be", "utf-16be"],
  [BINARY, BINARY],
]);

const iconv = (): typeof import("iconv-lite") => library("iconv-lite");

export const encodingOption: Option<string, string | undefined> = {
  summary: "The input's encoding, such as windows-1252, or binary to keep every byte; UTF-8 and UTF-16 need none",
  placeholder: "NAME",
  schema: { type: "string" },
  parse(given): string {
    const name = asText(given);
    const own = OWN_NAMES.get(name.toLowerCase().replace(/[-_ ]/g, ""));
    if (own || (iconv().encodingExists(name) && !/^(?:hex|base64)$/i.test(name))) return own ?? name;
    throw new Error(`${name} is not known\nTry utf-8, utf-16le, windows-1252, latin1, shift_jis, gbk or binary.`);
  },
};

/** A filter from an encoding to UTF-8. */
export function converterFor(encoding: string): Filter {
  if (encoding === "utf-8") return { plain: true, convert: (bytes) => bytes };
  if (encoding === BINARY)
    return { plain: false, convert: (bytes) => (isAscii(bytes) ? bytes : Buffer.from(bytes.toString("latin1"))) };
  if (encoding === "utf-16le" || encoding === "utf-16be") return utf16(encoding === "utf-16be");
  const decoder = iconv().getDecoder(encoding);
  return {
    plain: false,
    convert: (bytes, isLast) => encode(decoder.write(bytes) + (isLast ? (decoder.end() ?? "") : ""), "\ufffd"),
  };
}

function utf16(bigEndian: boolean): Filter {
  let held = NO_BYTES;
  return {
    plain: false,
    convert(given, isLast): Buffer {
      const bytes = joined(held, given);
      let length = bytes.length & ~1;
      const endsInHighSurrogate = length > 0 && (bytes[length - (bigEndian ? 2 : 1)] & 0xfc) === 0xd8;
      if (endsInHighSurrogate) length -= 2;
      held = ownCopy(bytes.subarray(length));
      const units = bytes.subarray(0, length);
      const text = (bigEndian ? ownCopy(units).swap16() : units).toString("utf16le");
      const out = text.isWellFormed() ? Buffer.from(text) : encode(text, LONE_SURROGATE);
      return isLast && held.length > 0 ? Buffer.concat([out, INVALID]) : out;
    },
  };
}

function encode(text: string, undecodable: string | RegExp): Buffer {
  const parts = text.split(undecodable).flatMap((part) => [INVALID, Buffer.from(part)]);
  return parts.length === 2 ? parts[1] : Buffer.concat(parts.slice(1));
}
