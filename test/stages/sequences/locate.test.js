import { describe, expect, test } from "vitest";
import { count, formatTsv, fromFile, fromValues, locate, parseFasta, parseFastq } from "../../../src/index.ts";
import { chunked, collect, firstDifference, MIB, outcome, written } from "../../support/chunks.js";
import { lacks } from "../../support/outside.js";
import { randomIntegers } from "../../support/random.js";
import { E_COLI, everyCut, fastaOf, inPieces, READS, randomBases, seqkit } from "./bases.js";

const HEADER = "id\tstart\tend\tstrand\tmatch\n";

/** What seqkit finds, as our TSV and in our order. */
function seqkitHits(words, input) {
  const lines = seqkit(["locate", "-d", "-i", ...words], input)
    .split("\n")
    .slice(1, -1);
  const hits = lines
    .map((line) => line.split("\t"))
    .map(([id, , , strand, start, end, match]) => [id, start, end, strand, match]);
  const ranks = new Map(hits.map(([id], index) => [id, index]));
  hits.sort((a, b) => ranks.get(a[0]) - ranks.get(b[0]) || a[1] - b[1] || (a[3] < b[3] ? -1 : 1));
  expect(hits.length).toBeGreaterThan(0);
  return HEADER + hits.map((hit) => `${hit.join("\t")}\n`).join("");
}

const hitsIn = async (sequences, motif, ...before) =>
  (await collect(chunked(fastaOf(sequences)), parseFasta(), ...before, locate(motif))).map((hit) =>
    Object.values(hit).join(" "),
  );

describe.skipIf(lacks("seqkit"))("locate agrees with seqkit", () => {
  const random = randomIntegers(17);
  const long = randomBases(random, "ACGT", 150);
  const other = [...long]
    .map((base) => "TGCA"["ACGT".indexOf(base)])
    .reverse()
    .join("");
  const dna = [
    ...Array.from({ length: 100 }, () => randomBases(random, "ACGTACGTACGTacgtNnRy-", 1 + random(200))),
    `${long}A${other}${long.slice(0, -1)}N${long.toLowerCase()}`,
    "A".repeat(100),
  ];
  const ambiguous = long.replace(/(...)./g, "$1N");

  test.each(["N", "a", "ACGT", "AAA", "RYSWKM", "BDHVNN", "gUc", "NNNNNNNNACG", "A".repeat(65), long, ambiguous])(
    "on seeded records, for %s",
    async (motif) => {
      const text = await written([chunked(fastaOf(dna)), parseFasta(), locate(motif), formatTsv()]);
      expect(firstDifference(text, seqkitHits(["-p", motif], fastaOf(dna)))).toBe(-1);
    },
  );

  test("on RNA", async () => {
    const input = fastaOf(Array.from({ length: 20 }, () => randomBases(random, "ACGUacgu", 100)));
    expect(await written([chunked(input), parseFasta(), locate("GTY"), formatTsv()])).toBe(
      seqkitHits(["-p", "GTY"], input),
    );
  });

  test.skipIf(lacks(READS, E_COLI)).each([
    [READS, parseFastq, "GGNCCW"],
    [E_COLI, parseFasta, "GCTGGTGG"],
  ])("on %s", async (file, parse, motif) => {
    const text = await written([fromFile(file), parse(), locate(motif), formatTsv()]);
    expect(firstDifference(text, seqkitHits(["-p", motif, file]))).toBe(-1);
  });
});

test("hits come by start, and a palindrome gives one on each strand", async () => {
  expect(await hitsIn(["", "A", "ATatGAT"], "AT")).toEqual([
    "r2 1 2 + AT",
    "r2 1 2 - AT",
    "r2 3 4 + at",
    "r2 3 4 - at",
    "r2 6 7 + AT",
    "r2 6 7 - AT",
  ]);
});

test("no hit reaches from one record into the next", async () => {
  expect(await hitsIn(["GGA", "ACC", "GGA"], "GAAC")).toEqual([]);
});

test.each(["N", "AAC", "NNNNNNNN", "AACGTTAACN"])(
  "%s gives the same for every cut of a record into pieces",
  async (motif) => {
    const cuts = everyCut(10);
    const sequences = ["AACGTTaacg", "UAACGUUAAC"].flatMap((sequence) => cuts.map(() => sequence));
    const expected = await hitsIn(sequences, motif);
    expect(expected).not.toEqual([]);
    expect(await hitsIn(sequences, motif, inPieces(...cuts))).toEqual(expected);
  },
);

test("a record beyond --max-record may have a hit at every base", async () => {
  const input = fastaOf(["A".repeat(3 * MIB)]);
  const total = await collect(chunked(input, [100_003]), parseFasta(), locate("TTTTTTT"), count(), { maxRecord: MIB });
  expect(total).toEqual([3 * MIB - 6]);
});

test("a value keeps the type of its id, and one without an id is a bad record", async () => {
  const reads = [{ id: 7, sequence: "CAC" }, { sequence: "AC" }];
  const { values, error } = await outcome(fromValues(reads), locate("GT"));
  expect(values).toStrictEqual([{ id: 7, start: 2, end: 3, strand: "-", match: "GT" }]);
  expect(error.code).toBe("MISSING_FIELD");
});

test("a protein is a bad record, with its line", async () => {
  const { error } = await outcome(chunked(">a\nAC\n>p\nMKACLV\n"), parseFasta(), locate("AC"));
  expect(error).toMatchObject({ code: "NOT_NUCLEOTIDE", line: 3 });
});

test("a pair is refused", async () => {
  const read = { id: "r", sequence: "AC" };
  const { error } = await outcome(fromValues([{ first: read, second: read }]), locate("AC"));
  expect(error).toMatchObject({ code: "WRONG_KIND", message: expect.stringContaining("pair") });
});

test.each([
  ["", /is empty/],
  ["AC.T", /"\.", which is no IUPAC/],
  ["A-C", /"-"/],
  ["MEF", /"E"/],
  ["Aſ", /"ſ"/],
])("the motif %j is refused", (motif, message) => {
  expect(() => locate(motif)).toThrow(message);
});
