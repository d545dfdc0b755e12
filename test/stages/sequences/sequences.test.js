import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatFasta, fromValues, parseFasta, reverseComplement, seqStats } from "../../../src/index.ts";
import { bases, chunked, collect, firstDifference, MIB, wrapped, written } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";

const E_COLI = "/usr/share/doc/bowtie/examples/genomes/NC_008253.fna.gz";

function sampleFasta(codes) {
  const sequence = fc.string({ unit: fc.constantFrom(...codes), minLength: 1, maxLength: 300, size: "max" });
  const sequences = [...fc.sample(sequence, { seed: 1, numRuns: 300 }), bases(1.5 * MIB)];
  return sequences.map((text, index) => `>r${index} note\n${wrapped(text, 70)}`).join("");
}

test.skipIf(lacks("seqtk"))("reverse-complement agrees with seqtk", async () => {
  const input = sampleFasta("ACGTRYKMSWBDHVNacgtrykmswbdhvn-");
  const expected = execFileSync("seqtk", ["seq", "-r", "-"], { input, encoding: "utf8", maxBuffer: 8 * MIB });
  const text = await written([chunked(input), parseFasta(), reverseComplement(), formatFasta({ width: 0 })]);
  expect(firstDifference(text, expected)).toBe(-1);
});

test("reverse-complement keeps a value's other fields and reverses its qualities", async () => {
  const read = await collect(
    fromValues([{ id: "r", sequence: "AAcU", quality: "1234", lane: 2 }]),
    reverseComplement(),
  );
  expect(read).toEqual([{ id: "r", sequence: "AgUU", quality: "4321", lane: 2 }]);
});

test("to reverse-complement a protein is a bad record", async () => {
  const read = (onError) =>
    collect(chunked(">a\nAC\n>p\nMKLV\n>b\nGG\n"), parseFasta(), reverseComplement(), { onError });
  await expect(read("fail")).rejects.toMatchObject({ code: "NOT_NUCLEOTIDE", line: 3 });
  expect((await read("skip")).map(({ sequence }) => sequence)).toEqual(["GT", "CC"]);
});

test.skipIf(lacks("seqkit"))("seq-stats agrees with seqkit", async () => {
  const input = sampleFasta("ACGTNacgt").replace(/>r300.*/s, "");
  const table = execFileSync("seqkit", ["stats", "--all", "--tabular"], { input, encoding: "utf8" });
  const [names, values] = table.split("\n").map((line) => line.split("\t"));
  const column = (name) => Number(values[names.indexOf(name)]);
  expect(await collect(chunked(input), parseFasta(), seqStats())).toEqual([
    {
      count: column("num_seqs"),
      bases: column("sum_len"),
      min: column("min_len"),
      mean: expect.closeTo(column("avg_len"), 0.9),
      max: column("max_len"),
      n50: column("N50"),
      gc: column("GC(%)"),
    },
  ]);
});

test.skipIf(lacks(E_COLI))("seq-stats sums up the genome of E. coli 536", () => {
  expect(JSON.parse(millrace(["seq-stats", E_COLI]).stdout)).toMatchObject({ count: 1, bases: 4_938_920, gc: 50.52 });
});

test("seq-stats of nothing is all zeros", async () => {
  const zeros = { count: 0, bases: 0, min: 0, mean: 0, max: 0, n50: 0, gc: 0 };
  expect(await collect(chunked(""), parseFasta(), seqStats())).toEqual([zeros]);
});
