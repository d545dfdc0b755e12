import { isUtf8 } from "node:buffer";
import { UsageError } from "../../../core/errors/errors.js";
import { library } from "../../../core/library.js";
import { ebcdicCharacters } from "./ebcdic.js";

/** Both methods return undefined, and never a substitute, for a character that the code page lacks. */
export interface CodePage {
  readonly name: string;
  encode(text: string): Buffer | undefined;
  decode(bytes: Buffer): string | undefined;
}

export function codePage(name: string): CodePage {
  const characters = ebcdicCharacters(name);
  if (characters) return singleByte(name, characters);
  if (/^utf-?8$/i.test(name)) {
    return {
      name,
      encode: (text) => (text.isWellFormed() ? Buffer.from(text) : undefined),
      decode: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined),
    };
  }
  const iconv = library<typeof import("iconv-lite")>("iconv-lite");
  if (!iconv.encodingExists(name) || iconv.encode(" ", name).toString("latin1") !== " ") {
    throw new UsageError("BAD_OPTION", `the code page ${name} is not known`, {
      hint: "Try 037, 273, 500, 1047 or 1140 for EBCDIC; or ascii, latin1, utf-8.",
    });
  }
  return {
    name,
    encode(text): Buffer | undefined {
      const bytes = iconv.encode(text, name);
      return iconv.decode(bytes, name) === text ? bytes : undefined;
    },
    decode(bytes): string | undefined {
      const text = iconv.decode(bytes, name);
      return text.includes("\ufffd") ? undefined : text;
    },
  };
}

function singleByte(name: string, characters: readonly string[]): CodePage {
  const units = Uint16Array.from(characters, (character) => character.charCodeAt(0));
  const bytesOf = new Int16Array(Math.max(...units) + 1).fill(-1);
  for (const [byte, unit] of units.entries()) bytesOf[unit] = byte;
  return {
    name,
    encode(text): Buffer | undefined {
      const bytes = Buffer.allocUnsafe(text.length);
      for (let at = 0; at < text.length; at++) {
        const byte = bytesOf[text.charCodeAt(at)] ?? -1;
        if (byte < 0) return undefined;
        bytes[at] = byte;
      }
      return bytes;
    },
    decode(bytes): string {
      const wide = Buffer.allocUnsafe(bytes.length * 2);
      for (let at = 0; at < bytes.length; at++) wide.writeUInt16LE(units[bytes[at]], at * 2);
      return wide.toString("utf16le");
    },
  };
}
