import fc from "fast-check";
import { expect, test } from "vitest";
import { split } from "../../../src/index.ts";
import { chunked, chunkSizes, collect, MIB } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";

const texts = fc
  .array(fc.constantFrom(",", ";", "a", " ", "\n", "\r", "é", "😀", "\ufffd"), { size: "medium" })
  .map((parts) => `x${parts.join("")}`);

test("gives what String.split gives, less an empty last piece, however the bytes are cut", () => {
  const separators = fc.constantFrom(",", ",,", ",;,", "\r\n", "😀", /[,;]+/, /\s*;\s*/, /\r?\n/, /(?=a)/);
  return check(
    fc.asyncProperty(texts, separators, chunkSizes, async (text, separator, sizes) => {
      const expected = text.split(separator);
      if (expected.at(-1) === "") expected.pop();
      expect(await collect(chunked(text, sizes), split(separator))).toEqual(expected);
    }),
    { numRuns: 200 },
  );
});

test("a pattern's groups are not records", () => {
  expect(millrace(["split", "(,|;)", "--regex"], { input: "a,b;c" }).stdout).toBe("a\nb\nc\n");
});

test("splits at NUL bytes", async () => {
  expect(await collect(chunked("a\0b\0c\0"), split("\\0"))).toEqual(["a", "b", "c"]);
});

test.each([[""], [/,*/]])("refuses the separator '%s', which may be empty", async (separator) => {
  await expect(async () => collect(chunked("a"), split(separator))).rejects.toMatchObject({ code: "BAD_OPTION" });
});

test.each([
  ["bytes that are not UTF-8", Buffer.from("a,n\xe9,b", "latin1")],
  ["a cut character", Buffer.from("a,\xf0\x9f,b", "latin1")],
  ["just too many bytes", `a,${"é".repeat(6)},b`],
  ["far too many bytes", `a,${"x".repeat(MIB)},b`],
])("a record with %s is a bad record, and its neighbours are not", async (_, input) => {
  const read = (onError) => collect(chunked(input, [3, 50_000]), split(",", { maxRecord: 10 }), { onError });
  await expect(read("fail")).rejects.toMatchObject({ name: "DataError", record: 2 });
  expect(await read("skip")).toEqual(["a", "b"]);
});

test("a record of many blocks comes whole", async () => {
  const pieces = await collect(chunked(`a<>${"é".repeat(2 * MIB)}<>b`, [65_535]), split("<>"));
  expect(pieces.map((piece) => piece.length)).toEqual([1, 2 * MIB, 1]);
});
