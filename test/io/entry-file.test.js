import { closeSync, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { serialize } from "node:v8";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { EntryReader, entryOf, signatureOf } from "../../src/io/entry-file.js";
import { folderWith } from "../support/command.js";
import { check } from "../support/properties.js";
import { damage } from "./damage.js";

const FORMAT = { name: "shard", version: 1 };
const CODES = ["DAMAGED_FILE", "FOREIGN_FILE", "NEWER_FORMAT"];
const KINDS = { withBigInt: true, withDate: true, withMap: true, withSet: true, withSparseArray: true };
const entry = fc.record(
  { value: fc.anything({ ...KINDS, withTypedArray: true, maxDepth: 3 }) },
  { noNullPrototype: true },
);

function read(folder, bytes, count) {
  const path = join(folder, "entries");
  writeFileSync(path, bytes);
  const fd = openSync(path, "r");
  try {
    const reader = new EntryReader(fd, path, FORMAT);
    return { entries: Array.from({ length: count }, () => reader.next()) };
  } catch (error) {
    return { code: error.code };
  } finally {
    closeSync(fd);
  }
}

function withValidCrc(payload) {
  const head = Buffer.alloc(8);
  head.writeUInt32LE(payload.length, 0);
  head.writeUInt32LE(crc32(payload), 4);
  return Buffer.concat([signatureOf(FORMAT), head, payload]);
}

test("a damaged file gives a coded error, or else exactly what was written", () => {
  const folder = folderWith();
  check(
    fc.property(fc.array(entry, { minLength: 1, maxLength: 3 }), damage, (entries, apply) => {
      const whole = Buffer.concat([signatureOf(FORMAT), ...entries.flatMap(entryOf)]);
      expect(read(folder, whole, entries.length)).toEqual({ entries });
      const result = read(folder, apply(whole), entries.length);
      if (result.entries) expect(result.entries).toEqual(entries);
      else expect(CODES).toContain(result.code);
    }),
  );
});

test("garbage under a valid CRC gives an object or a coded error", () => {
  const folder = folderWith();
  const garbage = fc.oneof(
    fc.tuple(entry, damage).map(([value, apply]) => apply(serialize(value))),
    fc.uint8Array().map((bytes) => Buffer.from([0xff, 15, ...bytes])),
  );
  check(
    fc.property(garbage, (payload) => {
      const { entries, code } = read(folder, withValidCrc(payload), 1);
      if (entries) expect(Object.getPrototypeOf(entries[0])).toBe(Object.prototype);
      else expect(code).toBe("DAMAGED_FILE");
    }),
    { numRuns: 500 },
  );
});

test.each([
  ["a value that is not an object", serialize(null)],
  ["nesting deeper than the stack", Buffer.from(`\xff\x0f${"A\x01".repeat(200_000)}`, "latin1")],
  ["sparse arrays that claim 25 GB", Buffer.from(`\xff\x0fo"\x01k${"a\xff\xff\xff\x0fI\0".repeat(100)}`, "latin1")],
])("%s under a valid CRC is called damaged", (_, payload) => {
  expect(read(folderWith(), withValidCrc(payload), 1)).toEqual({ code: "DAMAGED_FILE" });
});
