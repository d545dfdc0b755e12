import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { entryLine } from "../../../src/io/faidx/entry.ts";
import { FastqIndexScanner } from "../../../src/io/faidx/fastq-scanner.ts";
import { NameSet } from "../../../src/io/faidx/names.ts";
import { placed } from "../../kernels/memory.js";
import { bases, chunkSizes, firstDifference, mutated, wrapped } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { check } from "../../support/properties.js";

const READS = "/usr/share/doc/bowtie2/examples/reads/reads_1.fq.gz";
const GENOME = `>a\n${wrapped(bases(400_000), 70)}>b x\n${wrapped(bases(90_000), 50)}`;

const bgzip = (input) => execFileSync("bgzip", { input, maxBuffer: 2 ** 26 });
const samtools = (cwd, ...words) => spawnSync("samtools", words, { cwd, encoding: "latin1" });
const indexNames = (folder) => readdirSync(folder).filter((name) => /\.(fai|gzi)$/.test(name));
const indexesIn = (folder) => indexNames(folder).map((name) => [name, readFileSync(join(folder, name), "latin1")]);

const realReads = () => gunzipSync(readFileSync(READS));
const withEmptyBlocks = () => Buffer.concat(["", GENOME.slice(0, 99), "", GENOME.slice(99)].map(bgzip));

test.skipIf(lacks("samtools", "bgzip", READS)).for([
  ["BGZF FASTA with empty blocks", "faidx", withEmptyBlocks, "a:60-140000 b a:399990-400100"],
  ["BGZF FASTA of one block", "faidx", () => bgzip(">a\nACGT\n"), "a:2-3"],
  ["real FASTQ", "fqidx", realReads, "r1 r5000:3-30 r10000 r2:9000-9001"],
  ["real FASTQ in BGZF", "fqidx", () => bgzip(realReads()), "r1 r5000:3-30 r10000"],
  ["wrapped FASTQ", "fqidx", () => "@a x\r\nACGT\r\nAC\r\n+a x\r\n@+II\r\n+5\r\n@b\r\nA\r\n+\r\n@", "a:2-5 b"],
])("%s gets the indexes and regions of samtools", ([, command, content, typed]) => {
  const cwd = folderWith({ in: content() });
  const regions = typed.split(" ");
  const expected = samtools(cwd, command, "in", ...regions).stdout;
  const indexes = indexesIn(cwd);
  const withTheirs = millrace(["faidx", "in", ...regions], { cwd });
  expect(firstDifference(withTheirs.stdout, expected)).toBe(-1);
  expect([withTheirs.status, withTheirs.stderr]).toEqual([0, expect.not.stringContaining("indexing again")]);
  for (const name of indexNames(cwd)) rmSync(join(cwd, name));
  expect(firstDifference(millrace(["faidx", "in", ...regions], { cwd }).stdout, expected)).toBe(-1);
  expect(indexesIn(cwd)).toEqual(indexes);
});

const read = fc
  .tuple(
    fc.constantFrom("a", "b", "c d", " e", "", "\xe9"),
    fc.nat(12),
    fc.integer({ min: 1, max: 9 }),
    fc.constantFrom("\n", "\r\n"),
    fc.nat(1),
  )
  .map(([name, size, width, end, gap]) => {
    const lines = (text) => wrapped(text, width, end);
    return `@${name}${end}${lines(bases(size + 1))}+${end}${lines("".padEnd(size + 1, "@I+"))}${end.repeat(gap)}`;
  });

function ourIndex(text, sizes) {
  let index = "";
  const keep = (entry) => {
    index += entryLine(entry);
  };
  const scanner = new FastqIndexScanner(keep, () => {});
  try {
    for (let at = 0, turn = 0; at < text.length; at += sizes[turn++ % sizes.length]) {
      scanner.push(...placed(text.slice(at, at + sizes[turn % sizes.length]), "\n"), at);
    }
    scanner.end();
  } catch (error) {
    return error.code;
  }
  return index;
}

test.skipIf(lacks("samtools"))("it indexes and refuses the FASTQ that samtools does, however the file is cut", () => {
  const cwd = folderWith();
  const files = fc.array(read, { minLength: 1, maxLength: 3 }).map((reads) => reads.join("").slice(1));
  const property = fc.property(fc.oneof(files, mutated(files, ["\n", "@", "+", "A"])), chunkSizes, (rest, sizes) => {
    writeFileSync(join(cwd, "in"), `@${rest}`, "latin1");
    const isIndexed = samtools(cwd, "fqidx", "in").status === 0;
    expect(ourIndex(`@${rest}`, sizes)).toBe(isIndexed ? indexesIn(cwd)[0][1] : "BAD_FASTQ");
  });
  check(property, { numRuns: 80 });
});

/** Moves two neighbouring blocks in the text, so that the size of the first is still right. */
function shifted(gzi) {
  for (const at of [48, 64]) gzi.writeBigUInt64LE(gzi.readBigUInt64LE(at) + 1n, at);
  return gzi;
}

test.skipIf(lacks("samtools", "bgzip")).for([
  ["is missing", () => undefined],
  ["is cut", (gzi) => gzi.subarray(0, -3)],
  ["lists no blocks", () => Buffer.alloc(8)],
  ["has wrong offsets in the text", shifted],
  ["is that of other blocks", (gzi) => gzi.map((byte, at) => (at === 40 ? byte ^ 1 : byte))],
])("a .gzi that %s is made again", ([, spoil]) => {
  const cwd = folderWith({ in: bgzip(GENOME) });
  const expected = samtools(cwd, "faidx", "in", "a:200001-200020").stdout;
  const indexes = indexesIn(cwd);
  const gzi = spoil(readFileSync(join(cwd, "in.gzi")));
  if (gzi) writeFileSync(join(cwd, "in.gzi"), gzi);
  else rmSync(join(cwd, "in.gzi"));
  const result = millrace(["faidx", "in", "a:200001-200020"], { cwd });
  expect(result).toMatchObject({ stdout: expected, stderr: expect.stringMatching(/in\.gzi .*indexing again/) });
  expect(indexesIn(cwd)).toEqual(indexes);
});

test("a FASTQ index whose qualities have moved is made again", () => {
  const cwd = folderWith({ in: "@a\nACGT\n+a\n1234\n", "in.fai": "a\t4\t3\t4\t5\t10\n" });
  utimesSync(join(cwd, "in"), 1000, 1000);
  expect(millrace(["faidx", "in", "a:1-2"], { cwd }).stdout).toBe("@a:1-2\nAC\n+\n12\n");
});

test.skipIf(lacks("bgzip")).for([
  ["end-of-file block is missing", (bytes) => bytes.subarray(0, -28)],
  ["is truncated", (bytes) => bytes.subarray(0, -100)],
  ["is corrupt", (bytes) => bytes.fill(7, 100, 110)],
])("damaged BGZF is refused, and leaves no index: %s", ([message, spoil]) => {
  const cwd = folderWith({ in: spoil(bgzip(GENOME)) });
  expect(millrace(["faidx", "in"], { cwd })).toMatchObject({ status: 3, stderr: expect.stringContaining(message) });
  expect(readdirSync(cwd)).toEqual(["in"]);
});

test("a set of names knows each name again, over several chunks", () => {
  const names = ["", "x".repeat(2 ** 21), ...Array.from({ length: 40_000 }, (_, id) => `\xe9${id}`.padEnd(40, ":"))];
  const set = new NameSet();
  expect([names.every((name) => set.add(name)), names.some((name) => set.add(name))]).toEqual([true, false]);
});

test.for([
  ["out.fa", ">a:2-3\nCG\n"],
  ["out.tsv", "id\tdescription\tsequence\tquality\na:2-3\t\tCG\t56\n"],
  ["out.txt", "@a:2-3\nCG\n+\n56\n"],
  ["out.fq", "@a:2-3\nCG\n+\n56\n"],
])("regions are written to %s in the format that its suffix names", ([name, text]) => {
  const cwd = folderWith({ in: "@a\nACGT\n+\n4567\n" });
  expect(millrace(["faidx", "in", "a:2-3", "-o", name], { cwd })).toMatchObject({ status: 0, stderr: "" });
  expect(readFileSync(join(cwd, name), "utf8")).toBe(text);
});

test("each -o gets the regions with all their characters, and a format that cannot be written is refused", () => {
  const cwd = folderWith({ in: ">a\nAC;GT\n" });
  expect(millrace(["faidx", "in", "a:3-5", "-o", "a.fa", "-o", "b.csv"], { cwd }).status).toBe(0);
  expect(readFileSync(join(cwd, "a.fa"), "utf8")).toBe(">a:3-5\n;GT\n");
  expect(readFileSync(join(cwd, "b.csv"), "utf8")).toBe("id,description,sequence\na:3-5,,;GT\n");
  expect(millrace(["faidx", "in", "a", "-o", "c.xlsx"], { cwd }).stderr).toContain("does not write .xlsx");
});
