import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  formatFastq,
  fromFile,
  fromValues,
  pair,
  parseFasta,
  parseFastq,
  pipeline,
  toMates,
  trim,
} from "../../../src/index.ts";
import { chunked, collect, firstDifference, MIB, wrapped, written } from "../../support/chunks.js";
import { folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { asFasta, asFastq, seededReads } from "./seeded-reads.js";

const REAL = [1, 2].map((mate) => `/usr/share/doc/bowtie2/examples/reads/reads_${mate}.fq.gz`);
const ILLUMINA = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC";
const LONG = `${ILLUMINA}ATCACGATCTCGTATGCCGTCTTCTGCTTG`;
const SEED = Number(process.env.MILLRACE_SEED ?? (process.env.MILLRACE_FUZZ ? Date.now() % 2 ** 30 : 1729));
const COUNT = process.env.MILLRACE_FUZZ ? 30_000 : 1500;

function cutadapt(words, cwd) {
  return execFileSync("cutadapt", ["--quiet", ...words.map(String)], { cwd, encoding: "utf8", maxBuffer: 64 * MIB });
}

/** A failure shows only the first lines that differ. */
function expectSameLines(actual, expected) {
  const at = firstDifference(actual, expected);
  const around = (text) => (at < 0 ? "" : text.slice(Math.max(0, at - 300), at + 300));
  expect(around(actual), `seed ${SEED}`).toBe(around(expected));
}

describe.skipIf(lacks("cutadapt"))("trim agrees with cutadapt", () => {
  test.each([
    ["a usual adapter", ILLUMINA],
    ["an adapter in lower case with U", "agaucggaagagc"],
    ["an adapter of one base repeated", "A".repeat(20)],
    ["an adapter that overlaps itself", "ACACACACACACGACACACACAC"],
    ["wildcards", "NNACGTNNNNIRYACGGTWACCKGBNACN"],
    ["an adapter shorter than the least overlap", "AC"],
    ["an adapter of 64 bases", LONG],
    ["an adapter of 150 bases", `${LONG}GATTACANNNNRCCATGGTTAC${[...LONG].reverse().join("")}`],
  ])("on %s", async (_, adapter) => {
    const input = asFasta(seededReads(adapter, COUNT, SEED));
    const reads = await collect(chunked(input), parseFasta(), trim({ adapter }));
    expectSameLines(asFasta(reads), cutadapt(["-a", adapter, "in.fa"], folderWith({ "in.fa": input })));
  });

  test("on qualities and then an adapter, for FASTQ and for objects", async () => {
    const reads = seededReads(ILLUMINA, COUNT, SEED);
    const expected = cutadapt(["-q", 20, "-a", ILLUMINA, "in.fq"], folderWith({ "in.fq": asFastq(reads) }));
    for (const source of [[chunked(asFastq(reads)), parseFastq()], [fromValues(reads)]])
      expectSameLines(await written([...source, trim({ quality: 20, adapter: ILLUMINA }), formatFastq()]), expected);
  });

  async function expectSamePairs([first, second], { quality, adapter, minLength }) {
    const folder = folderWith();
    const flags = ["-q", quality, "-a", adapter, "-A", adapter, "-m", minLength];
    cutadapt([...flags, "-o", "peer1.fq", "-p", "peer2.fq", first, second], folder);
    const sink = toMates(join(folder, "ours1.fq"), { second: join(folder, "ours2.fq") });
    await pipeline(fromFile(first), parseFastq(), pair(second), trim({ quality, adapter, minLength }), sink);
    const read = (name) => readFileSync(join(folder, name), "utf8");
    for (const mate of [1, 2]) expectSameLines(read(`ours${mate}.fq`), read(`peer${mate}.fq`));
  }

  test("on seeded pairs", async () => {
    const [first, second] = [SEED, SEED + 1].map((seed) => asFastq(seededReads(ILLUMINA, COUNT, seed)));
    const folder = folderWith({ "1.fq": first, "2.fq": second });
    const paths = [join(folder, "1.fq"), join(folder, "2.fq")];
    await expectSamePairs(paths, { quality: 20, adapter: ILLUMINA, minLength: 10 });
  });

  // These reads have no adapters, so the adapter is a stretch of the lambda genome that they come from.
  const LAMBDA = "TGAATGCGAACTCCGGGACGCTCAGTAATGTGACG";

  test.skipIf(lacks(...REAL))("on Bowtie 2's reads", async () => {
    const text = await written([
      fromFile(REAL[0]),
      parseFastq(),
      trim({ quality: 10, adapter: LAMBDA }),
      formatFastq(),
    ]);
    expectSameLines(text, cutadapt(["-q", 10, "-a", LAMBDA, REAL[0]]));
  });

  test.skipIf(lacks(...REAL))("on Bowtie 2's pairs", async () => {
    await expectSamePairs(REAL, { quality: 15, adapter: LAMBDA, minLength: 30 });
  });
});

test("trim keeps an object's other fields", async () => {
  const reads = fromValues([{ name: "r", sequence: "ccttAGATCG", lane: 2 }]);
  expect(await collect(reads, trim({ adapter: ILLUMINA }))).toEqual([{ name: "r", sequence: "cctt", lane: 2 }]);
});

test("trim finds an adapter across the line breaks of a long FASTA record", async () => {
  const input = `>a\n${wrapped(`${"CT".repeat(MIB)}${ILLUMINA}GGGG`, 7)}`;
  const [{ sequence }] = await collect(chunked(input), parseFasta(), trim({ adapter: ILLUMINA }));
  expect(sequence.length).toBe(2 * MIB);
});

test("an empty read is kept unless there is a least length", async () => {
  const input = "@a\n\n+\n\n@b\nAC\n+\n##\n@c\nCC\n+\nII\n";
  const run = (options) => written([chunked(input), parseFastq(), trim(options), formatFastq()]);
  expect(await run({ quality: 20, adapter: ILLUMINA })).toBe("@a\n\n+\n\n@b\n\n+\n\n@c\nCC\n+\nII\n");
  expect(await run({ quality: 20, minLength: 1 })).toBe("@c\nCC\n+\nII\n");
});

test("trimming FASTA by quality is an error, even if bad records are skipped", async () => {
  await expect(
    collect(chunked(">a\nACGT\n"), parseFasta(), trim({ quality: 20 }), { onError: "skip" }),
  ).rejects.toMatchObject({ code: "MISMATCH", message: expect.stringContaining("needs qualities") });
});

test("an object without a quality for each base is a bad record", async () => {
  const reads = [
    { sequence: "AC", quality: "I" },
    { sequence: "AC", quality: 7 },
    { sequence: "AC", quality: "I#" },
  ];
  const run = (onError) => collect(fromValues(reads), trim({ quality: 20 }), { onError });
  await expect(run("fail")).rejects.toMatchObject({ code: "BAD_SEQUENCE", record: 1 });
  expect(await run("skip")).toEqual([{ sequence: "A", quality: "I" }]);
});

test.each([
  [{ adapter: "ACGT$" }, /"\$", which is no IUPAC/],
  [{ adapter: "NNN" }, /base that is not N/],
  [{ adapter: "" }, /at least one base/],
  [{}, /needs --quality, --adapter or --min-length/],
])("the options %j are refused", async (options, message) => {
  await expect(async () => collect(fromValues([]), trim(options))).rejects.toThrow(message);
});

test.each([
  ["Phred+64", "hhhgfeaB", 1],
  ["Phred+33", "IIIHGF5#", 0],
  ["Phred+33 that are all high", "FFFFIIJJ", 0],
  ["Phred+33 from long accurate reads", "~~~~hh~P", 0],
])("qualities in %s get the right number of notes", async (_, quality, count) => {
  const notes = [];
  const input = `@r\nACGTACGT\n+\n${quality}\n`.repeat(20);
  await collect(chunked(input), parseFastq(), trim({ quality: 20 }), { onNote: (note) => notes.push(note) });
  expect(notes).toEqual(Array(count).fill(expect.stringContaining("look like Phred+64")));
});
