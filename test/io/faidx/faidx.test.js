import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { entryLine } from "../../../src/io/faidx/entry.ts";
import { IndexScanner } from "../../../src/io/faidx/scanner.ts";
import { placed } from "../../kernels/memory.js";
import { bases, chunkSizes, firstDifference, mutated, wrapped } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { CORPUS, lacks } from "../../support/outside.js";
import { check } from "../../support/properties.js";

const samtools = (cwd, ...regions) => spawnSync("samtools", ["faidx", "a.fa", ...regions], { cwd, maxBuffer: 2 ** 26 });
const faidx = (cwd, ...regions) => millrace(["faidx", "a.fa", ...regions], { cwd });
const indexIn = (folder) => readFileSync(join(folder, "a.fa.fai"), "latin1");

function theirIndex(folder, text) {
  writeFileSync(join(folder, "a.fa"), text, "latin1");
  return samtools(folder).status === 0 ? indexIn(folder) : "BAD_FASTA";
}

function ourIndex(text, sizes) {
  const entries = [];
  const scanner = new IndexScanner(
    (entry) => entries.push(entry),
    () => {},
  );
  try {
    for (let at = 0, turn = 0; at < text.length; at += sizes[turn++ % sizes.length]) {
      scanner.push(...placed(text.slice(at, at + sizes[turn % sizes.length]), "\n"), at);
    }
    scanner.end();
  } catch (error) {
    return error.code;
  }
  return entries.map(entryLine).join("");
}

const record = fc
  .tuple(
    fc.constantFrom("a", "b", "a:1-2", "c d e", " f", "", "g\th", "\xe9"),
    fc.oneof(fc.nat(3), fc.nat(150)),
    fc.integer({ min: 1, max: 40 }),
    fc.constantFrom("\n", "\r\n"),
    fc.nat(2),
  )
  .map(([name, size, width, end, gap]) => `>${name}${end}${wrapped(bases(size), width, end)}${end.repeat(gap)}`);
const files = fc.array(record, { maxLength: 5 }).map((records) => records.join(""));

test.skipIf(lacks("samtools"))("it indexes and refuses what samtools does, however the file is cut", () => {
  const folder = folderWith();
  const texts = fc.oneof(files, mutated(files, ["\n", "\r", ">", " ", "A", "\x80"]));
  check(
    fc.property(texts, fc.nat(2), chunkSizes, (whole, cut, sizes) => {
      const text = whole.slice(0, whole.length - cut);
      const expected = theirIndex(folder, text);
      expect([ourIndex(text, sizes), ourIndex(text, [4096])]).toEqual([expected, expected]);
    }),
    { numRuns: 400 },
  );
});

test.skipIf(lacks("samtools", CORPUS))("the corpus's FASTA files get samtools's index", () => {
  const folder = folderWith();
  const names = readdirSync(join(CORPUS, "fasta/Fasta")).filter((name) => !name.endsWith(".gz"));
  expect(names.length).toBeGreaterThan(10);
  for (const name of names) {
    const text = readFileSync(join(CORPUS, "fasta/Fasta", name), "latin1");
    expect(ourIndex(text, [4096]), name).toBe(theirIndex(folder, text));
  }
});

test.skipIf(lacks("samtools")).each(["\n", "\r\n"])("regions print as in samtools, with %j", (end) => {
  const sizes = { "a long": 700_000, "a:1-2": 120, "b:c": 7, é: 61 };
  const text = Object.entries(sizes).map(([name, size]) => `>${name}${end}${wrapped(bases(size), 70, end)}`);
  const cwd = folderWith({ "a.fa": text.join("") });
  const regions = "a a:70-71 a:699990 a:699990- a:-3 a: {a}:1-2 {a:1-2} b:c b:c:2-99 b:c:8-9 é a:1,000-1.5k a:1e3-2e5";
  const expected = samtools(cwd, ...regions.split(" ")).stdout.toString();
  const index = indexIn(cwd);
  const used = faidx(cwd, ...regions.split(" "));
  expect(firstDifference(used.stdout, expected)).toBe(-1);
  expect(used.stderr).toMatch(/^(.*goes past the end of b:c, at 7\n){2}$/);
  rmSync(join(cwd, "a.fa.fai"));
  expect(firstDifference(faidx(cwd, ...regions.split(" ")).stdout, expected)).toBe(-1);
  expect(indexIn(cwd)).toBe(index);
});

test.each([
  ["z:1-2", 1, "no record is named z:1-2 or z"],
  ["a:1-2", 2, "{a:1-2} or {a}:1-2"],
  ["a:3-2", 2, "not a region"],
  ["a:0-2", 2, "count from 1"],
  ["a:x", 2, "not a region"],
])("the region %s is refused before anything is printed", (region, status, message) => {
  const cwd = folderWith({ "a.fa": ">a\nACGT\n>a:1-2\nTT\n" });
  expect(faidx(cwd, "a", region)).toMatchObject({ status, stdout: "", stderr: expect.stringContaining(message) });
  expect(existsSync(join(cwd, "a.fa.fai"))).toBe(true);
});

test.each([
  ["an older index", ">a\nGGTT\n", "a\t4\t3\t4\t5\n", -100, "is older"],
  ["a longer header", ">a x\nGGTT\n", "a\t4\t3\t4\t5\n", 100, "does not match"],
  ["a record that grew", ">a\nGG\nTT\n", "a\t2\t3\t2\t3\n", 100, "does not match"],
  ["a record that shrank", ">a\nGGTT\n", "a\t8\t3\t4\t5\n", 100, "does not match"],
  ["an added record", ">b\nCC\n>a\nGGTT\n", "b\t2\t3\t2\t3\n", 100, "does not match"],
  ["a cut index", ">a\nGGTT\n", "a\t4\t3", 100, "is damaged"],
])("%s leads to a new index", (_, text, index, later, note) => {
  const cwd = folderWith({ "a.fa": text, "a.fa.fai": index });
  utimesSync(join(cwd, "a.fa"), 1000, 1000);
  utimesSync(join(cwd, "a.fa.fai"), 1000 + later, 1000 + later);
  expect(faidx(cwd, "a")).toMatchObject({ status: 0, stdout: ">a\nGGTT\n", stderr: expect.stringContaining(note) });
  expect(indexIn(cwd)).toBe(ourIndex(text, [100]));
});

test.each([
  ["a.fa, line 4: this line of a is longer", ">a\nAC\nAC\nACG\n"],
  ["line 4: a continues after a short or blank line", ">a\nAC\nA\nAC\n"],
  ["line 2: a has no bases", "@a\n\n+\n\n"],
  ["line 4: the qualities of a do not line up", "@a\nACGT\n+\nII\nII\n"],
  ["gzip -dc FILE | bgzip", gzipSync(">a\nAC\n")],
])("a refusal says %s, and leaves the earlier index", (message, text) => {
  const cwd = folderWith({ "a.fa": text, "a.fa.fai": "earlier" });
  expect(faidx(cwd)).toMatchObject({ status: 3, stderr: expect.stringContaining(message) });
  expect([readdirSync(cwd).sort(), indexIn(cwd)]).toEqual([["a.fa", "a.fa.fai"], "earlier"]);
});

test("records that the index does not serve are named", () => {
  const { status, stderr } = faidx(folderWith({ "a.fa": ">e\n>f\n>a\nAC\n>a\nGT\n>s\nA C\n" }));
  expect(status).toBe(0);
  expect(stderr).toMatch(/e and 1 more: .*no bases\n.*a: .*earlier record's name\n.*s: spaces/);
});
