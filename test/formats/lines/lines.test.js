import fc from "fast-check";
import split2 from "split2";
import { expect, test } from "vitest";
import { count, formatLines, lines } from "../../../src/index.ts";
import { chunked, chunkSizes, collect, firstDifference, MIB, written } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";
import { check } from "../../support/properties.js";

test("gives the lines that split2 gives, however the bytes are cut", () => {
  const parts = fc.array(fc.constantFrom("\n", "\r\n", "\r", "a", " ", "é", "😀", "x".repeat(70)), { size: "medium" });
  return check(
    fc.asyncProperty(parts, chunkSizes, async (some, sizes) => {
      // With an LF in the opening block, a lone CR is data.
      const text = `first\n${some.join("")}`;
      const expected = await chunked(text).pipe(split2()).toArray();
      expect(await collect(chunked(text, sizes), lines())).toEqual(expected);
      expect(await collect(chunked(text, sizes), lines(), count())).toEqual([expected.length]);
    }),
  );
});

test.each([
  ["nothing", "", []],
  ["one empty line", "\n", [""]],
  ["a byte order mark", "\ufeffa\n", ["a"]],
  ["CR throughout", "a\rb\r", ["a", "b"]],
])("reads %s", async (_, text, expected) => {
  expect(await collect(chunked(text, [1]), lines())).toEqual(expected);
});

test("the limit applies to a line, not a chunk", async () => {
  expect(await collect(chunked("ab\ncdef\r\ngh\n"), lines({ maxRecord: 4 }))).toEqual(["ab", "cdef", "gh"]);
  const refusal = { code: "RECORD_TOO_LONG", line: 2, message: expect.stringContaining("--max-record") };
  await expect(collect(chunked("ab\nabcde\n"), lines({ maxRecord: 4 }))).rejects.toMatchObject(refusal);
});

test("bytes that are not UTF-8 are refused with their line, unless only counted", async () => {
  const input = Buffer.from("a\nn\xe9\n", "latin1");
  const refusal = { line: 2, message: expect.stringContaining("--encoding") };
  await expect(collect(chunked(input), lines())).rejects.toMatchObject(refusal);
  expect(await collect(chunked(input), lines(), count())).toEqual([2]);
});

test.each([-3, -2, -1, 0, 1])("a CRLF or a character %i bytes from the window's edge stays whole", async (offset) => {
  const start = "x".repeat(MIB + offset);
  for (const line of [start, `${start}😀`, `${start}\ry`]) {
    const text = `a\n${line}\r\nb`;
    const read = await collect(chunked(text), lines());
    expect(firstDifference(read.join("|"), `a|${line}|b`)).toBe(-1);
    expect(firstDifference(await written([chunked(text), lines(), formatLines()]), `a\n${line}\nb\n`)).toBe(-1);
  }
});

test.each([
  ["@r\nAC\n+\nII\n", [], "--from fastq"],
  [">a\nAC\n", [], "--from fasta"],
  ['[\n{"a":1}\n]\n', [], "--from json"],
  ["a,b\n1,2\n", ["--types", "auto"], "--from csv"],
])("unnamed input that looks like another format is still lines, with a note: %j", (input, flags, advice) => {
  const { stdout, stderr } = millrace(["count", ...flags], { input });
  expect(Number(stdout)).toBe(input.split("\n").length - 1);
  expect(stderr).toContain(advice);
  expect(millrace(["count", "--from", "lines", ...flags], { input }).stderr).toBe("");
});
