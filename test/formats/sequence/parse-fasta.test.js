import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { count, parseFasta } from "../../../src/index.ts";
import { bases, chunked, chunkSizes, collect, firstDifference, MIB, wrapped } from "../../support/chunks.js";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { fastaTexts, plainFasta } from "./plain-fasta.js";

const plainRecords = (text) => plainFasta(text).map(({ record }) => record);
const ids = (records) => records.map(({ id }) => id);

test("reads what its plain twin reads, however the bytes are cut", () =>
  check(
    fc.asyncProperty(
      fc.constantFrom("", "\n", ";c\r\n\n"),
      fastaTexts,
      fc.boolean(),
      chunkSizes,
      async (preamble, body, isEnded, sizes) => {
        const text = preamble + (isEnded ? body : body.replace(/\r?\n$/, ""));
        expect(await collect(chunked(text, sizes), parseFasta())).toEqual(plainRecords(text));
      },
    ),
  ));

test("reads more records than one batch holds", async () => {
  const expected = Array.from({ length: 40_000 }, (_, index) => String(index));
  const read = await collect(chunked(expected.map((id) => `>${id}\n`).join("")), parseFasta());
  expect(firstDifference(ids(read).join(), expected.join())).toBe(-1);
});

test.each([
  ["CRLF", "\r\nGG\r\n"],
  ["a header", "\r\n>next one\r\nGG\r\n"],
  ["a comment", "\n;a >b\nGG\n"],
  ["the end of the input", ""],
])("%s may lie anywhere about the window's edge", async (_, ending) => {
  for (let offset = -6; offset <= 1; offset++) {
    const text = `>big é\n${bases(MIB - 8 + offset)}${ending}`;
    const read = await collect(chunked(text), parseFasta());
    expect(firstDifference(JSON.stringify(read), JSON.stringify(plainRecords(text)))).toBe(-1);
  }
});

test("records of several windows come whole between small ones", async () => {
  const large = wrapped(bases(2.5 * MIB), 61, "\r\n");
  const text = `>a\nAC\n>b one\n${large}>c two\n${large}>d\nGT`;
  const read = await collect(chunked(text, [70_001]), parseFasta());
  expect(firstDifference(JSON.stringify(read), JSON.stringify(plainRecords(text)))).toBe(-1);
});

test.each([
  ["bases before any header", "ACGT\nGG\n", 1, "before the first header"],
  ["prose", "\nnotes\n>p\nAC\n", 2, "--comments"],
  ["a # line", ">p\n#c\nAC\n", 2, "--comments"],
  ["FASTQ", "@r\nAC\n+\nII\n", 1, "--from fastq"],
  ["two files joined without a line end", ">p\nAC\nGT>q\nAA\n", 3, "must begin its line"],
  ["a bad byte deep in a large record", `>p\n${wrapped(bases(60 * 30_000), 60)}A@\n`, 30_002, '"@"'],
])("refuses %s, naming the line", async (_, text, line, advice) => {
  const refusal = { code: "BAD_FASTA", line, message: expect.stringContaining(advice) };
  await expect(collect(chunked(text), parseFasta(), count())).rejects.toMatchObject(refusal);
});

test.each([1, 1000])("bad records are set aside with their text and place (chunks of %i)", async (size) => {
  const rejects = join(folderWith(), "rejects.ndjson");
  const source = chunked("notes\n>a\nAC\n>b\nA\nC@\nG\n>c\nGT\n>d\n#", [size]);
  expect(ids(await collect(source, parseFasta(), { rejects }))).toEqual(["a", "c"]);
  expect(readFileSync(rejects, "utf8").trimEnd().split("\n").map(JSON.parse)).toMatchObject([
    { line: 1, text: "notes", stage: "parse-fasta" },
    { line: 6, text: ">b\nA\nC@\nG" },
    { line: 11, text: ">d\n#" },
  ]);
});

test("a record over the limit can be skipped", async () => {
  const source = chunked(`>a\nAC\n>b\n${bases(3 * MIB)}\n>c\n${bases(200)}\n>d\nGT\n`);
  expect(ids(await collect(source, parseFasta(), { maxRecord: 100, onError: "skip" }))).toEqual(["a", "d"]);
});

test("a large bad record can be skipped when none of it has been passed on", async () => {
  const source = chunked(`>a\nAC\n>b\nA@\n${wrapped(bases(2 * MIB), 60)}>c\nGT\n`);
  expect(ids(await collect(source, parseFasta(), { onError: "skip" }))).toEqual(["a", "c"]);
});

test("a bad base after the first piece fails even a run that skips, and says why", async () => {
  const source = chunked(`>b\n${bases(2 * MIB)}@\n>c\nGT\n`);
  await expect(collect(source, parseFasta(), count(), { onError: "skip" })).rejects.toThrow("too late to skip");
});

test("more prose than the window holds is one bad record", async () => {
  const source = chunked(`${"notes\n".repeat(MIB / 2)}>c\nGT\n`);
  expect(ids(await collect(source, parseFasta(), { onError: "skip" }))).toEqual(["c"]);
});
