import { fstatSync, readSync } from "node:fs";
import { DataError, UsageError } from "../core/errors/errors.js";
import { deserialise, serialise } from "../core/runtime/state.js";
import { tolerate } from "./failures.js";
import { sparseSlots } from "./sparse-arrays.js";

// The container of checkpoints and shard parts: a line that names the format and its version, then entries. Each is its
// length and CRC-32, as little-endian 32-bit numbers, and a plain object in V8's serialisation, which later versions of V8 read.

const ENTRY_HEAD = 8;
const LONGEST_SIGNATURE = 64;
/** The holes that the arrays of one entry may have in all. They take 256 MiB. */
const MOST_EMPTY_SLOTS = 2 ** 25;

export interface EntryFormat {
  readonly name: string;
  readonly version: number;
}

export function signatureOf({ name, version }: EntryFormat): Buffer {
  return Buffer.from(`millrace ${name} ${version}\n`);
}

export function entryOf(value: unknown): Buffer[] {
  const body = serialise(value);
  const head = Buffer.alloc(ENTRY_HEAD);
  head.writeUInt32LE(body.length, 0);
  head.writeUInt32LE(process.getBuiltinModule("node:zlib").crc32(body), 4);
  return [head, body];
}

export function damagedFile({ name }: EntryFormat, file: string, how: string): DataError {
  return new DataError("DAMAGED_FILE", `this ${name} ${how}`, { file, hint: "Remove it, and run that work again." });
}

/** Reads the entries of an open file in turn, each checked against its CRC. */
export class EntryReader<Entry> {
  readonly size: number;
  readonly version: number;
  private offset: number;

  constructor(
    private readonly fd: number,
    private readonly file: string,
    private readonly format: EntryFormat,
  ) {
    this.size = fstatSync(fd).size;
    const head = this.read(0, Math.min(this.size, LONGEST_SIGNATURE)).toString("latin1");
    const [line, name, version] = /^millrace ([a-z]+) (\d+)\n/.exec(head) ?? [];
    if (!line || name !== format.name)
      throw new UsageError("FOREIGN_FILE", `this is not a Millrace ${format.name}`, {
        file,
        hint: "Move it out of the way.",
      });
    if (Number(version) > format.version) {
      const reason = `this ${name} has format ${version}, and this Millrace reads up to ${format.version}`;
      throw new UsageError("NEWER_FORMAT", reason, { file, hint: "Upgrade Millrace." });
    }
    this.version = Number(version);
    this.offset = line.length;
  }

  next(): Entry {
    const head = this.read(this.offset, ENTRY_HEAD);
    const body = this.read(this.offset + ENTRY_HEAD, head.readUInt32LE(0));
    if (body.length === 0 || process.getBuiltinModule("node:zlib").crc32(body) !== head.readUInt32LE(4))
      throw this.damaged("is damaged");
    this.offset += ENTRY_HEAD + body.length;
    return this.deserialize(body);
  }

  endsWith(bytes: Buffer): boolean {
    return this.size >= bytes.length && this.read(this.size - bytes.length, bytes.length).equals(bytes);
  }

  damaged(how: string): DataError {
    return damagedFile(this.format, this.file, how);
  }

  /** A valid CRC shows only that the bytes are as they were written, not that they hold an entry. */
  private deserialize(body: Buffer): Entry {
    if (sparseSlots(body) > body.length + MOST_EMPTY_SLOTS) throw this.damaged("is damaged");
    const entry = tolerate(() => deserialise(body) as Entry);
    if (!entry || Object.getPrototypeOf(entry) !== Object.prototype) throw this.damaged("is damaged");
    return entry;
  }

  private read(offset: number, length: number): Buffer {
    if (offset + length > this.size) throw this.damaged("is unfinished");
    const bytes = Buffer.allocUnsafeSlow(length);
    for (let done = 0, more = 1; done < length; done += more) {
      more = readSync(this.fd, bytes, done, length - done, offset + done);
      if (more === 0) throw this.damaged("is unfinished");
    }
    return bytes;
  }
}
