import { execFileSync } from "node:child_process";
import { renameSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { filter, fromFile, fromValues, pair, parseFastq, seqStats, sort } from "../../../src/index.ts";
import { chunked, collect } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";

const REAL = ["reads_1", "reads_2", "longreads"].map((name) => `/usr/share/doc/bowtie2/examples/reads/${name}.fq.gz`);
const EVERYTHING = { all: true, perFile: true };

function seqkit(paths) {
  const table = execFileSync("seqkit", ["stats", "--all", "--tabular", ...paths], { encoding: "utf8" });
  return table
    .trimEnd()
    .split("\n")
    .slice(1)
    .map((line) => {
      const [file, , , ...cells] = line.split("\t");
      const [count, bases, min, mean, max, q1, q2, q3, , n50, q20, q30, gc] = cells.map(Number);
      return { file, count, bases, min, mean: expect.closeTo(mean, 0.9), max, n50, gc, q1, q2, q3, q20, q30 };
    });
}

function seededReads(count, seed) {
  const base = fc.tuple(fc.constantFrom(..."ACGTNacgt"), fc.constantFrom(..."!#456>?@I~"));
  return fc
    .sample(fc.array(base, { minLength: 1, maxLength: 100, size: "max" }), { seed, numRuns: count })
    .map((read, id) => ({
      id: `r${id}`,
      sequence: read.map(([letter]) => letter).join(""),
      quality: read.map(([, quality]) => quality).join(""),
    }));
}

const fastq = (reads) => reads.map(({ id, sequence, quality }) => `@${id}\n${sequence}\n+\n${quality}\n`).join("");

function filesOf(...texts) {
  const folder = folderWith(Object.fromEntries(texts.map((text, index) => [`${index}.fq`, text])));
  return texts.map((_, index) => join(folder, `${index}.fq`));
}

test.skipIf(lacks("seqkit", ...REAL))("real reads get seqkit's statistics, as files and as pairs", async () => {
  const expected = seqkit(REAL);
  expect(await collect(fromFile(REAL), parseFastq(), seqStats(EVERYTHING))).toEqual(expected);
  expect(await collect(fromFile(REAL[0]), parseFastq(), pair(REAL[1]), seqStats(EVERYTHING))).toEqual(
    expected.slice(0, 2),
  );
});

test.skipIf(lacks("seqkit"))("seeded files get seqkit's statistics, also when their reads are mixed", async () => {
  const long = { id: "long", sequence: "ACG".repeat(6666), quality: "I".repeat(1609).padEnd(19_998, "5") };
  const texts = [0, 2, 3, 4, 5, 6, 7, 0, 200].map((count, seed) => fastq(seededReads(count, seed)));
  const paths = filesOf(...texts, fastq([long, { id: "short", sequence: "AC", quality: "##" }]));
  const expected = seqkit(paths);
  expect(await collect(fromFile(paths), parseFastq(), seqStats(EVERYTHING))).toEqual(expected);
  expect(await collect(fromFile(paths), parseFastq(), sort({ by: "id" }), seqStats(EVERYTHING))).toEqual(expected);
});

test("threads, and shards made in another folder, give the result of one thread", () => {
  const config = { input: ["a.fq", "empty.fq", "b.fq"], stages: [{ "seq-stats": EVERYTHING }], partSize: 2000 };
  const root = folderWith({
    "first/a.fq": fastq(seededReads(150, 1)),
    "first/empty.fq": "",
    "first/b.fq": fastq(seededReads(90, 2)),
    "first/p.json": JSON.stringify(config),
  });
  const run = (...words) => millrace(words, { cwd: root });
  const { stdout } = run("run", "first/p.json", "--threads", "1");
  expect(stdout.match(/"count":\d+/g)).toEqual(['"count":150', '"count":0', '"count":90']);
  expect(run("run", "first/p.json", "--threads", "3").stdout).toBe(stdout);
  for (const shard of ["1/2", "2/2"]) run("run", "first/p.json", "--shard", shard, "--parts", "parts");
  renameSync(join(root, "first"), join(root, "second"));
  expect(run("merge", "second/p.json", "--parts", "parts").stdout).toBe(stdout.replaceAll("first/", "second/"));
});

test("a file whose reads are all filtered out gets zeros", async () => {
  const paths = filesOf("@a\nA\n+\nI\n", "@b\nACGT\n+\nI5##\n");
  const isLong = filter((read) => read.sequence.length > 1);
  expect(await collect(fromFile(paths), parseFastq(), isLong, seqStats(EVERYTHING))).toMatchObject([
    { file: paths[0], count: 0, q2: 0, q20: 0 },
    { file: paths[1], count: 1, q1: 4, q2: 4, q3: 4, q20: 50, q30: 25 },
  ]);
});

test("objects count as the same reads in FASTQ do, and belong to no file", async () => {
  const reads = seededReads(20, 3);
  const [expected] = await collect(chunked(fastq(reads)), parseFastq(), seqStats({ all: true }));
  expect(await collect(fromValues(reads), seqStats(EVERYTHING))).toEqual([{ file: null, ...expected }]);
});

test("an object may lack qualities, but may not have the wrong number", async () => {
  const reads = [
    { sequence: "AC", quality: null },
    { sequence: "GT", quality: "II" },
    { sequence: "A", quality: "II" },
  ];
  const stats = (onError) => collect(fromValues(reads), seqStats({ all: true }), { onError });
  await expect(stats("fail")).rejects.toMatchObject({ code: "BAD_SEQUENCE", record: 3 });
  expect(await stats("skip")).toMatchObject([{ count: 2, q20: 50 }]);
});

test("qualities that look like Phred+64 get a note, even if the first read was dropped", async () => {
  const notes = [];
  const input = chunked(`@a\nA\n+\nh\n@b\n${"A".repeat(60)}\n+\n${"hB".repeat(30)}\n`);
  const isB = filter((read) => read.id === "b");
  await collect(input, parseFastq(), isB, seqStats({ all: true }), { onNote: (note) => notes.push(note) });
  expect(notes).toEqual([expect.stringContaining("Phred+64")]);
});
