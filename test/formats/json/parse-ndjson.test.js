import fc from "fast-check";
import { expect, test } from "vitest";
import { formatNdjson, parseNdjson } from "../../../src/index.ts";
import { chunked, chunkSizes, collect, MIB, written } from "../../support/chunks.js";
import { check } from "../../support/properties.js";

test("reads what JSON.parse reads, however the bytes are cut", () => {
  const texts = fc.json({ maxDepth: 3, stringUnit: "grapheme" }).filter((text) => !/\d{16}/.test(text));
  return check(
    fc.asyncProperty(
      fc.array(texts),
      fc.constantFrom("\n", "\r\n", "\n \n"),
      chunkSizes,
      async (values, ending, sizes) => {
        const read = await collect(chunked(values.join(ending), sizes), parseNdjson());
        expect(read).toEqual(values.map((text) => JSON.parse(text)));
      },
    ),
  );
});

test("an error after blank lines names the true line and column", async () => {
  const read = (onError) => collect(chunked('1\n\n \r\n  {"a":}\n2', [1]), parseNdjson(), { onError });
  await expect(read("fail")).rejects.toMatchObject({ code: "BAD_JSON", line: 4, column: 8 });
  expect(await read("skip")).toEqual([1, 2]);
});

test("integers keep every digit", async () => {
  const read = await collect(chunked("[9007199254740991,-9007199254740993]\n"), parseNdjson());
  expect(read).toEqual([[9007199254740991, -9007199254740993n]]);
});

test("an unchanged record is written with the text it came with", async () => {
  const text = '{ "b": 1.50, "a": "\\u00e9" }\n';
  expect(await written([chunked(text), parseNdjson(), formatNdjson()])).toBe(text);
});

test("a line larger than the window is read within the limit, and is a bad record above it", async () => {
  const text = `"a"\n"${"x".repeat(3 * MIB)}"\n"b"\n`;
  expect((await collect(chunked(text), parseNdjson())).map((value) => value.length)).toEqual([1, 3 * MIB, 1]);
  expect(await collect(chunked(text), parseNdjson(), { maxRecord: 2 * MIB, onError: "skip" })).toEqual(["a", "b"]);
});
