import { describe, expect, test } from "vitest";
import { attempt, formatFasta, fromFile, fromValues, parseFasta, parseFastq, translate } from "../../../src/index.ts";
import { bases, chunked, collect, firstDifference, MIB, outcome, written } from "../../support/chunks.js";
import { millrace } from "../../support/command.js";
import { lacks } from "../../support/outside.js";
import { randomIntegers } from "../../support/random.js";
import { E_COLI, everyCut, fastaOf, inPieces, READS, randomBases, seqkit } from "./bases.js";

const FRAMES = [1, 2, 3, -1, -2, -3];

const proteins = async (sequences, options) =>
  (await collect(chunked(fastaOf(sequences)), parseFasta(), translate(options))).map(({ sequence }) => sequence);

/** On reverse frames seqkit 2.3 does not complement ambiguous bases, so it is given the other strand to translate. */
function seqkitProteins(input, frame, table = 1) {
  const strand = frame > 0 ? input : seqkit(["seq", "--quiet", "-t", "dna", "--reverse", "--complement"], input);
  return seqkit(["translate", "-T", String(table), "-f", String(Math.abs(frame))], strand);
}

describe.skipIf(lacks("seqkit"))("translate agrees with seqkit", () => {
  test("on every codon of IUPAC codes and gaps, in each table, on either strand", async () => {
    const letters = [..."ACGTRYSWKMBDHVN-"];
    const input = fastaOf([letters.flatMap((a) => letters.flatMap((b) => letters.map((c) => a + b + c))).join("")]);
    const tables = seqkit(["translate", "-l", "0"]).match(/^\d+/gm).map(Number);
    expect(tables.length).toBeGreaterThanOrEqual(24);
    for (const [turn, table] of tables.entries()) {
      const frame = turn % 8 ? 1 : -1;
      const text = await written([chunked(input), parseFasta(), translate({ table, frame }), formatFasta()]);
      expect(text, `table ${table}`).toBe(seqkitProteins(input, frame, table));
    }
  });

  test.each(FRAMES)("on seeded records in frame %i, as DNA and as RNA", async (frame) => {
    const random = randomIntegers(17);
    const dna = Array.from({ length: 200 }, () => randomBases(random, "ACGTACGTacgtNnRy", 5 + random(200)));
    const expected = seqkitProteins(fastaOf(dna), frame);
    const rna = dna.map((sequence) => sequence.replaceAll("T", "U").replaceAll("t", "u"));
    for (const input of [fastaOf(dna), fastaOf(rna, 7)])
      expect(await written([chunked(input), parseFasta(), translate({ frame }), formatFasta()])).toBe(expected);
  });

  test.skipIf(lacks(READS))("on real reads, which it writes as FASTA", () => {
    const expected = seqkit(["translate", "--frame=-2", READS]);
    expect(firstDifference(millrace(["translate", "--frame", "-2", READS]).stdout, expected)).toBe(-1);
  });

  test.skipIf(lacks(E_COLI)).each([2, -3])("on a genome in frame %i", async (frame) => {
    const text = await written([fromFile(E_COLI), parseFasta(), translate({ frame, table: 11 }), formatFasta()]);
    expect(firstDifference(text, seqkit(["translate", "-T", "11", `--frame=${frame}`, E_COLI]))).toBe(-1);
  });
});

test.each([
  [15, "*Q*RR"],
  [32, "*W*RR"],
  [33, "Y*WSK"],
])("table %i, which seqkit 2.3 lacks, has NCBI's codons", async (table, expected) => {
  expect(await proteins(["TAATAGTGAAGAAGG"], { table })).toEqual([expected]);
});

test.each([
  [1, ["", "", "M", "M", "MX"]],
  [3, ["", "", "", "", "X"]],
  [-2, ["", "", "", "H", "XH"]],
])("a record with no whole codon in frame %i gives an empty protein", async (frame, expected) => {
  expect(await proteins(["", "AT", "ATG", "ATGC", "ATGXX.A"], { frame })).toEqual(expected);
});

test.each(FRAMES)("frame %i gives the same for every cut of a record into pieces", async (frame) => {
  const cuts = everyCut(10);
  const input = fastaOf(["ATGGCnTAAC", "TTGCGATGGAC"].flatMap((sequence) => cuts.map(() => sequence)));
  const expected = await collect(chunked(input), parseFasta(), translate({ frame }));
  expect(await collect(chunked(input), parseFasta(), inPieces(...cuts), translate({ frame }))).toEqual(expected);
});

test("only a reverse frame holds a whole record", async () => {
  const input = fastaOf([bases(3 * MIB)]);
  const run = (frame) =>
    written([chunked(input), parseFasta(), translate({ frame }), formatFasta({ width: 0 })], { maxRecord: MIB });
  expect((await run(1)).split("\n")[1]).toHaveLength(MIB);
  await expect(run(-1)).rejects.toMatchObject({ code: "RECORD_TOO_LONG" });
});

test("values keep their other fields and lose their qualities", async () => {
  const reads = [{ name: "r", sequence: "AUGaaa", quality: "IIIIII", lane: 2 }];
  expect(await collect(fromValues(reads), translate())).toStrictEqual([{ name: "r", sequence: "MK", lane: 2 }]);
});

test("wrapped FASTQ is translated too", async () => {
  const text = await written([chunked("@r  x\nATG\nAAA\n+\nIII\nIII\n"), parseFastq(), translate(), formatFasta()]);
  expect(text).toBe(">r  x\nMK\n");
});

test("FASTQ becomes FASTA within attempt too", async () => {
  const stage = attempt({ stages: [translate()] });
  expect(await written([chunked("@r\nATG\n+\nIII\n"), parseFastq(), stage])).toBe(">r\nM\n");
});

test.each(["ATGMKLV", "ATG AAA", "ATGé", "ATG\ud800", "ATG*"])("%j is a bad record", async (sequence) => {
  const reads = ["ATG", sequence, "AAA"].map((one) => ({ sequence: one }));
  const { values, error } = await outcome(fromValues(reads), translate());
  expect([values, error.code]).toEqual([[{ sequence: "M" }], "NOT_NUCLEOTIDE"]);
  expect(await collect(fromValues(reads), translate(), { onError: "skip" })).toEqual([
    { sequence: "M" },
    { sequence: "K" },
  ]);
});

test("a bad letter in a first piece skips the record, and in a later one stops the run", async () => {
  const run = (cut) =>
    collect(chunked(">p\nATGAEAAAA\n>q\nATG\n"), parseFasta(), inPieces([cut]), translate(), { onError: "skip" });
  expect(await run(6)).toEqual([{ id: "q", description: "", sequence: "M" }]);
  await expect(run(4)).rejects.toMatchObject({ code: "NOT_NUCLEOTIDE", message: expect.stringContaining("base 5") });
});

test("a pair is refused", async () => {
  const { error } = await outcome(
    fromValues([{ first: { sequence: "ATG" }, second: { sequence: "ATG" } }]),
    translate(),
  );
  expect(error).toMatchObject({ code: "WRONG_KIND", message: expect.stringContaining("pair") });
});

test.each([{ frame: 0 }, { frame: 6 }, { table: 7 }, { table: "x" }])("%j is refused", (options) => {
  expect(() => translate(options)).toThrow(/must be/);
});
