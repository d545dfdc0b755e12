import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import {
  filter,
  formatFasta,
  formatFastq,
  fromFile,
  fromValues,
  head,
  map,
  pair,
  parseFasta,
  parseFastq,
  pipeline,
  sample,
  sort,
  tail,
  toMates,
  trim,
} from "../../../src/index.ts";
import { collect, firstDifference, written } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { shell } from "../../support/processes.js";

const read = (id, bases = "ACGT") => `@${id}\n${bases}\n+\n${"I".repeat(bases.length)}\n`;
const reads = (ids, bases) => [...ids].map((id) => read(id, bases)).join("");
const broken = (id) => `@${id}\nACGT\n+\nIIIIII\n`;
const idsOf = (pairs) => pairs.map(({ first, second }) => first.id + second.id);

/** Two files of reads in a new folder, and ways to run stages on their pairs. */
function files(first, second, others = {}) {
  const folder = folderWith({ "1.fq": first, "2.fq": second, ...others });
  const path = (name) => join(folder, name);
  const pairs = () => [fromFile(path("1.fq")), parseFastq(), pair(path("2.fq"))];
  const text = (name) => readFileSync(path(name), "utf8");
  const sink = (one = "a.fq", other = "b.fq") => toMates(path(one), { second: path(other) });
  return { folder, path, pairs, text, sink };
}

test("pair joins reads whose ids agree apart from /1 and /2", async () => {
  const { pairs } = files(read("a/1 x") + read("b 1:N"), read("a/2 y", "GG") + read("b 2:N", ""));
  expect(await collect(...pairs())).toEqual([
    {
      first: { id: "a/1", description: "x", sequence: "ACGT", quality: "IIII" },
      second: { id: "a/2", description: "y", sequence: "GG", quality: "II" },
    },
    {
      first: { id: "b", description: "1:N", sequence: "ACGT", quality: "IIII" },
      second: { id: "b", description: "2:N", sequence: "", quality: "" },
    },
  ]);
});

test.each([
  ["mates out of step", "abc", "acd", /"b" \(.*1\.fq.*5.*\) .* "c" \(.*2\.fq.*5.*\)/],
  ["a shorter second file", "abc", "ab", /"b" \(.*2\.fq.*5.*\).*"c" \(.*1\.fq.*9.*\)/],
  ["a shorter first file", "ab", "abc", /"b" \(.*1\.fq.*5.*\).*"c" \(.*2\.fq.*9.*\)/],
  ["an empty second file", "a", "", /2\.fq has no reads.*"a"/],
  ["an empty first file", "", "a", /no first reads.*"a"/],
])("%s: the run stops with ids and places, and writes neither output", async (_, first, second, message) => {
  const { pairs, sink, folder, text } = files(reads(first), reads(second), { "a.fq": "old" });
  await expect(pipeline(...pairs(), sink(), { onError: "skip" })).rejects.toMatchObject({
    code: "UNPAIRED",
    message: expect.stringMatching(message),
  });
  expect(readdirSync(folder).sort()).toEqual(["1.fq", "2.fq", "a.fq"]);
  expect(text("a.fq")).toBe("old");
});

test("two empty files give two empty files", async () => {
  const { pairs, sink, text } = files("", "");
  await pipeline(...pairs(), sink());
  expect([text("a.fq"), text("b.fq")]).toEqual(["", ""]);
});

test.each([
  ["a", "", "bcd"],
  ["", "a", "bcd"],
  ["bc", "", "ad"],
  ["d", "", "abc"],
  ["", "d", "abc"],
  ["b", "b", "acd"],
  ["b", "c", "ad"],
])("skipping the bad reads %j and %j skips their mates", async (badFirst, badSecond, left) => {
  const file = (bad) => [..."abcd"].map((id) => (bad.includes(id) ? broken(id) : read(id))).join("");
  const { pairs, path, text } = files(file(badFirst), file(badSecond));
  await expect(collect(...pairs())).rejects.toMatchObject({ code: "BAD_FASTQ" });
  expect(idsOf(await collect(...pairs(), { rejects: path("bad.ndjson") }))).toEqual([...left].map((id) => id + id));
  const rejects = text("bad.ndjson").trim().split("\n");
  const skipped = 2 * (4 - left.length);
  expect(rejects).toHaveLength(skipped);
  expect(rejects.filter((line) => line.includes("MATE_SKIPPED"))).toHaveLength(skipped - (badFirst + badSecond).length);
});

test("a read whose header is not UTF-8 is skipped with its mate", async () => {
  const file = (bad) => Buffer.from(reads("abcd").replace(`@${bad}`, `@${bad} é\xff`), "latin1");
  const utf8 = Buffer.from(read("z é"));
  const { pairs } = files(Buffer.concat([utf8, file("b")]), Buffer.concat([utf8, file("d")]));
  expect(idsOf(await collect(...pairs(), { onError: "skip", encoding: "utf-8" }))).toEqual(["zz", "aa", "cc"]);
});

test("skipping a bad read does not hide that the files are unequal", async () => {
  const { pairs } = files(reads("a") + broken("b") + read("c"), reads("a"));
  await expect(collect(...pairs(), { onError: "skip" })).rejects.toMatchObject({ code: "UNPAIRED" });
});

test("if one mate cannot be written, neither output appears", async () => {
  const { pairs, sink, folder } = files(reads("ab"), reads("ab"));
  const spoil = map((both) => ({ ...both, second: { ...both.second, quality: "I" } }));
  await expect(pipeline(...pairs(), spoil, sink(), { onError: "skip" })).rejects.toMatchObject({
    code: "BAD_SEQUENCE",
  });
  await expect(pipeline(...pairs(), sink("a.fq", "1.fq/b.fq"))).rejects.toThrow(/b\.fq/);
  await expect(pipeline(...pairs(), sink("a.fq", "a.fq"))).rejects.toMatchObject({ code: "SAME_OUTPUT" });
  expect(readdirSync(folder).sort()).toEqual(["1.fq", "2.fq"]);
});

test("to-mates refuses single reads", async () => {
  const { path, sink } = files(reads("a"), "");
  await expect(pipeline(fromFile(path("1.fq")), parseFastq(), sink())).rejects.toMatchObject({ code: "WRONG_KIND" });
});

const MANY = Array.from({ length: 5000 }, (_, index) => `r${index}`);
const manyReads = (longest) => MANY.map((id, index) => read(id, "ACGT".repeat(index % longest)));
const MATES = [manyReads(7), manyReads(71)];
const MATE_FILES = [MATES[0].join(""), gzipSync(MATES[1].join(""), { level: 1 })];

test.each([
  ["filter", () => [filter("r.second.sequence.length > 100")], MANY.filter((_, index) => index % 71 > 25).length],
  ["sample", () => [sample(50, { seed: 1 })], 50],
  ["head", () => [head(4500)], 4500],
  ["tail", () => [tail(2000)], 2000],
  ["sort", () => [sort({ by: "second.sequence" })], MANY.length],
])("%s acts on whole pairs, from files whose batches end at different reads", async (_, stages, count) => {
  const { pairs, sink, text, path } = files(...MATE_FILES);
  await pipeline(...pairs(), ...stages(), sink("a.fq", "b.fq.gz"));
  const kept = [...text("a.fq").matchAll(/^@r(\d+)/gm)].map(([, index]) => Number(index));
  expect(kept).toHaveLength(count);
  for (const [mate, actual] of [text("a.fq"), String(gunzipSync(readFileSync(path("b.fq.gz"))))].entries())
    expect(firstDifference(actual, kept.map((index) => MATES[mate][index]).join(""))).toBe(-1);
});

test("a bad read skips its mate when the first file is read in parts, on threads", async () => {
  const file = (bad) => MANY.slice(0, 600).map((id, index) => (index % bad === 5 ? broken(id) : read(id)));
  const { pairs } = files(file(50).join(""), file(70).join(""));
  const kept = await collect(...pairs(), { onError: "skip", threads: 2, partSize: 500 });
  const ids = MANY.slice(0, 600).filter((_, index) => index % 50 !== 5 && index % 70 !== 5);
  expect(idsOf(kept)).toEqual(ids.map((id) => id + id));
});

test("plain objects can be paired, and keep their other fields", async () => {
  const { path } = files("", read("é", "G") + read("7", "T"));
  const firsts = [
    { id: "é", sequence: "A", lane: 1 },
    { id: 7, sequence: "C" },
  ];
  const pairs = await collect(fromValues(firsts), pair(path("2.fq")));
  expect(pairs.map(({ first, second }) => [first, second.sequence])).toEqual([
    [firsts[0], "G"],
    [firsts[1], "T"],
  ]);
});

test("trim drops a pair if either mate is too short", async () => {
  const { pairs } = files(read("a") + read("b", "A") + read("c"), read("a", "") + reads("bc"));
  expect(idsOf(await collect(...pairs(), trim({ minLength: 2 })))).toEqual(["cc"]);
});

test("the FASTA and FASTQ writers interleave", async () => {
  const { pairs } = files(reads("ab", "AA"), reads("ab", "C"));
  const fastq = read("a", "AA") + read("a", "C") + read("b", "AA") + read("b", "C");
  expect(await written([...pairs(), formatFastq()])).toBe(fastq);
  expect(await written([...pairs(), map((both) => ({ ...both })), formatFastq()])).toBe(fastq);
  expect(await written([...pairs(), formatFasta()])).toBe(">a\nAA\n>a\nC\n>b\nAA\n>b\nC\n");
});

test("wrapped FASTQ and FASTA can be paired", async () => {
  const { pairs, path } = files(`@a\nAC\nGT\n+\nII\nII\n${read("b")}`, reads("ab"), {
    "m.fa": ">a\nAC\nGT\n>b\n",
    "n.fa": ">a\nAC\nGT\n>b\n",
  });
  expect(await written([...pairs(), formatFastq()])).toBe(reads("aabb"));
  const fasta = () => [fromFile(path("m.fa")), parseFasta(), pair(path("n.fa"))];
  expect(await written([...fasta(), trim({ adapter: "CGT", minLength: 1 }), formatFasta()])).toBe(">a\nA\n>a\nA\n");
  await expect(collect(...fasta(), trim({ quality: 20 }))).rejects.toMatchObject({ code: "MISMATCH" });
});

test("each file of a pair gets its own note about Phred+64", async () => {
  const old = "@r\nACGTACGT\n+\nhhhgfeaB\n".repeat(20);
  const notes = [];
  await collect(...files(old, old).pairs(), trim({ quality: 20 }), { onNote: (note) => notes.push(note) });
  expect(notes).toEqual([expect.stringMatching(/1\.fq: .*Phred\+64/), expect.stringMatching(/its mates .*Phred\+64/)]);
});

test("a chain on the command line reads FASTQ, and writes pairs interleaved", () => {
  const { folder } = files(reads("ab"), reads("ab", "GG"));
  const { stdout, stderr } = millrace(["pair", "2.fq", "then", "head", "1", "1.fq"], { cwd: folder });
  expect(stdout + stderr).toBe(read("a") + read("a", "GG"));
});

test("to-mates feeds a program that reads two named pipes in step", () => {
  const ids = Array.from({ length: 20_000 }, (_, id) => id);
  const cwd = folderWith({ "1.fq": reads(ids, "A".repeat(30)), "2.fq": reads(ids, "C".repeat(90)) });
  const script = "mkfifo a b; paste b a | wc -l & millrace pair 2.fq then to-mates a --second b 1.fq && wait";
  expect(shell(script, cwd)).toEqual({ status: 0, stdout: "80000\n", stderr: "" });
});

test("pair takes a glob of lanes, and refuses the input as its own mates", () => {
  const cwd = folderWith({ "a1.fq": reads("a"), "b1.fq": reads("b"), "a2.fq": reads("a"), "b2.fq": reads("b") });
  expect(millrace(["pair", "*2.fq", "then", "count", "*1.fq"], { cwd }).stdout).toBe("2\n");
  expect(millrace(["pair", "./a1.fq", "a1.fq"], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("its own mate"),
  });
});

test("swapped files, and a field that to-mates cannot write, get notes", () => {
  const cwd = folderWith({ "1.fq": read("a/1"), "2.fq": read("a/2") });
  const { stderr } = shell("millrace pair 1.fq then set 'id = 1' then to-mates a.fq --second b.fq 2.fq", cwd);
  expect(stderr).toMatch(/the input should have the \/1 reads.*own field id is not written/s);
});

test("trim refuses a second adapter", () => {
  expect(millrace(["trim", "--adapter", "ACGT", "--adapter", "TTTT"]).stderr).toContain("--adapter was given twice");
});

test("pair refuses --follow, and says so if a skipped record may have put the mates out of step", () => {
  const cwd = folderWith({ "1.fq": `${read("a")}junk\n${read("b")}${read("c")}`, "2.fq": reads("abc") });
  expect(millrace(["pair", "2.fq", "2.fq", "--follow"], { cwd }).stderr).toContain("second file only once");
  expect(millrace(["pair", "2.fq", "1.fq", "--on-error", "skip"], { cwd }).stderr).toContain("skipped earlier");
});

test("pair joins the SRA Toolkit's RUN.SPOT.1 and RUN.SPOT.2", async () => {
  const { pairs } = files(reads(["SRR1.1.1", "SRR1.12.1", "SRR1.2"]), reads(["SRR1.1.2", "SRR1.12.2", "SRR1.2"]));
  expect(await collect(...pairs())).toHaveLength(3);
});

test.each([
  ["SRR1.1", "SRR1.2"],
  ["SRR1.1.1", "SRR1.2.2"],
  ["SRR1.1.1", "SRR1.1.12"],
  ["a.b.1", "a.b.2"],
  ["1.1", "1.2"],
])("pair refuses %s and %s, which are different reads", async (first, second) => {
  await expect(collect(...files(read(first), read(second)).pairs())).rejects.toMatchObject({ code: "UNPAIRED" });
});

test("pair warns if the SRA Toolkit's files are swapped", () => {
  const { folder } = files(read("SRR1.1.2"), read("SRR1.1.1"));
  expect(millrace(["pair", "2.fq", "1.fq"], { cwd: folder }).stderr).toContain("the first ids are");
});
