import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import {
  ascending,
  formatCsv,
  fromValues,
  head,
  lines,
  parseCsv,
  parseFasta,
  parseNdjson,
  pick,
  sort,
  unique,
} from "../../../src/index.js";
import { chunked, collect, written } from "../../support/chunks.js";
import { folderWith } from "../../support/command.js";
import { check } from "../../support/properties.js";
import { randomIntegers } from "../../support/random.js";

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const ndjson = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
const csv = (rows) => `k,n,at\n${rows.map(({ k, n, at }) => `${k},${n},${at}\n`).join("")}`;
const READERS = [
  (rows) => [fromValues(rows)],
  (rows) => [chunked(ndjson(rows), [200]), parseNdjson()],
  (rows) => [chunked(csv(rows), [100]), parseCsv()],
  (rows) => [chunked(csv(rows), [100]), parseCsv(), pick("at,n,k")],
];
const ORDERINGS = {
  k: (a, b) => byBytes(a.k, b.k),
  "k:length": (a, b) => a.k.length - b.k.length,
  "n:numeric": (a, b) => a.n - b.n,
  "n:lexical": (a, b) => byBytes(a.n, b.n),
  "at:locale": (a, b) => a.at.localeCompare(b.at),
};
const row = fc.record({
  k: fc.string({ unit: fc.constantFrom("a", "b", "\x01", "\x02", "é"), maxLength: 3 }),
  n: fc.constantFrom("-10", "-9.5", "-9", "0", "0.5", "9", "9.5", "10", "1e2"),
});
const tables = fc
  .array(row, { maxLength: 60, size: "max" })
  .map((rows) => rows.map((one, at) => ({ ...one, at: `${at}` })));
const keys = fc.array(fc.tuple(fc.constantFrom(...Object.keys(ORDERINGS)), fc.boolean()), {
  minLength: 1,
  maxLength: 3,
});
const memories = fc.constantFrom(200, 2 ** 28);

test("each key has its own ordering and direction, and ties keep their order", () =>
  check(
    fc.asyncProperty(
      tables,
      keys,
      fc.boolean(),
      fc.constantFrom(...READERS),
      memories,
      async (rows, by, reverse, read, memory) => {
        const compare = (a, b) =>
          by.reduce((order, [key, desc]) => order || ORDERINGS[key](a, b) * (desc !== reverse ? -1 : 1), 0);
        const stage = sort({ by: by.map(([key, desc]) => (desc ? `${key}:desc` : key)), reverse });
        expect(await collect(...read(rows), stage, { memory })).toEqual(rows.toSorted(compare));
      },
    ),
  ));

test("JSON numbers are ordered by value unless an ordering is named", async () => {
  const read = () => [chunked('{"ms":10}\n{"ms":9}\n'), parseNdjson()];
  expect(await collect(...read(), sort({ by: "ms" }))).toEqual([{ ms: 9 }, { ms: 10 }]);
  expect(await collect(...read(), sort({ by: "ms", ordering: "lexical" }))).toEqual([{ ms: 10 }, { ms: 9 }]);
  expect(await collect(...read(), ascending({ field: "ms" }))).toEqual([false]);
  expect(await collect(...read(), ascending({ field: "ms", ordering: "lexical" }))).toEqual([true]);
});

test.each([
  ["sort", sort],
  ["ascending", ascending],
])("%s notes text that looks like numbers, and digits after a comma", async (_, stage) => {
  const notesOf = async (text, options) => {
    const notes = [];
    await collect(chunked(text), lines(), stage(options), { onNote: (note) => notes.push(note) });
    return notes.join();
  };
  expect(await notesOf("10\n9\n")).toContain("--ordering numeric");
  expect(await notesOf("10\nx\n")).toBe("");
  expect(await notesOf("1,9\n3,000\n", { ordering: "numeric" })).toContain("before its comma");
});

test("the numeric ordering places infinities", async () => {
  const sorted = ["x", "-inf", "-1e300", "3", "inf"];
  const read = (given) => [chunked(given.join("\n")), lines()];
  expect(await collect(...read(sorted.toReversed()), sort({ ordering: "numeric" }))).toEqual(sorted);
  expect(await collect(...read(sorted), ascending({ ordering: "numeric" }))).toEqual([true]);
});

test("after pick, rows are sorted by the first picked column", async () => {
  const chain = [chunked("k,n\na,10\nb,9\n"), parseCsv(), pick("n,k"), sort({ ordering: "numeric" }), formatCsv()];
  expect(await written(chain)).toBe("n,k\n9,b\n10,a\n");
});

test.each([["n:numeric"], ["n:numeric:desc"], ["k:locale"]])("sort by %s then head needs no spill", async (by) => {
  const random = randomIntegers(3);
  const rows = Array.from({ length: 20_000 }, (_, at) => ({ k: "abc"[random(3)], n: `${random(500)}`, at: `${at}` }));
  const compare = by === "k:locale" ? ORDERINGS.k : (a, b) => (a.n - b.n) * (by.endsWith("desc") ? -1 : 1);
  const tempDir = join(folderWith(), "missing");
  const run = (...more) =>
    collect(chunked(csv(rows), [4000]), parseCsv(), sort({ by, tempDir }), ...more, { memory: 800_000 });
  expect(await run(head(70))).toEqual(rows.toSorted(compare).slice(0, 70));
  await expect(run()).rejects.toThrow("temporary data");
});

const firstOfEach = (rows, keyOf) =>
  rows.filter((one, at) => rows.findIndex((other) => keyOf(other) === keyOf(one)) === at);

test("unique keeps the first of each key in order, whether or not it spills", () =>
  check(
    fc.asyncProperty(tables, fc.constantFrom(...READERS), memories, async (rows, read, memory) => {
      expect(await collect(...read(rows), unique({ by: "k" }), { memory })).toEqual(firstOfEach(rows, ({ k }) => k));
      const alike = rows.map((one) => ({ ...one, at: "0" }));
      expect(await collect(...read(alike), unique(), { memory })).toEqual(firstOfEach(alike, JSON.stringify));
    }),
    { numRuns: 40 },
  ));

test("lines and sequences come back whole from a spill of unique", () =>
  check(
    fc.asyncProperty(
      fc.array(fc.string({ unit: fc.constantFrom("a", "\0", "\x01"), maxLength: 4 }), { size: "large" }),
      async (given) => {
        const texts = given.map((text) => `.${text}`);
        const reader = lines({ encoding: "utf-8" });
        expect(await collect(chunked(texts.join("\n"), [30]), reader, unique(), { memory: 200 })).toEqual([
          ...new Set(texts),
        ]);
        const reads = given.map((text, at) => ({ id: `r${at}`, sequence: "A".repeat(text.length + 1) }));
        const fasta = chunked(reads.map(({ id, sequence }) => `>${id}\n${sequence}\n`).join(""), [30]);
        expect(await collect(fasta, parseFasta(), unique({ by: "sequence" }), { memory: 200 })).toMatchObject(
          firstOfEach(reads, (read) => read.sequence),
        );
      },
    ),
    { numRuns: 10 },
  ));
