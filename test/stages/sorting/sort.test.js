import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { fromValues, lines, parseNdjson, records, sort } from "../../../src/index.js";
import { folderWith, millrace } from "../../support/command.js";
import { sampled } from "../../support/effort.js";
import { lacks } from "../../support/outside.js";
import { check } from "../../support/properties.js";

async function all(...parts) {
  const found = [];
  for await (const record of records(...parts)) found.push(record);
  return found;
}

const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const text = fc.string({ unit: fc.constantFrom("a", "b", "aaaaaaa", "\0", "é", "\uffee", "𝔘"), maxLength: 5 });
const memory = fc.constantFrom(200, 3000, 2 ** 28);

test("lines come out in byte order, whether or not they spill", () =>
  check(
    fc.asyncProperty(fc.array(text, { size: "large" }), fc.boolean(), memory, async (given, reverse, memory) => {
      const chunks = given.map((line) => `.${line}\n`);
      const expected = given.map((line) => `.${line}`).sort((a, b) => (reverse ? -1 : 1) * byBytes(a, b));
      expect(await all(fromValues(chunks), lines({ encoding: "utf-8" }), sort({ reverse }), { memory })).toEqual(
        expected,
      );
    }),
  ));

test("records with equal keys keep their order, reversed or not, under keys and comparators", () =>
  check(
    fc.asyncProperty(
      fc.array(text, { size: "large" }),
      fc.boolean(),
      memory,
      fc.boolean(),
      async (keys, reverse, memory, own) => {
        const given = keys.map((k, n) => ({ k, n }));
        const expected = given.toSorted((a, b) => (reverse ? -1 : 1) * byBytes(a.k, b.k));
        const stage = () => sort({ by: "k", reverse, ordering: own ? byBytes : "lexical" });
        expect(await all(fromValues(given), stage(), { memory })).toEqual(expected);
        const json = given.map((record) => `${JSON.stringify(record)}\n`);
        expect(await all(fromValues(json), parseNdjson(), stage(), { memory })).toEqual(expected);
      },
    ),
  ));

test("the numeric ordering is that of the numbers, to the last digit", () =>
  check(
    fc.asyncProperty(
      fc.array(fc.oneof(fc.double({ noNaN: true }), fc.integer({ min: -20, max: 20 }))),
      async (numbers) => {
        const expected = numbers.toSorted((a, b) => (a < b ? -1 : a > b ? 1 : 0));
        expect(await all(fromValues(numbers), sort({ ordering: "numeric" }))).toEqual(expected);
      },
    ),
  ));

test.each([
  [{}, ["", "a", "zap"]],
  [{ column: 3 }, ["zap", "a", ""]],
  [{ column: 2, reverse: true }, ["zap", "", "a"]],
])("rows sort by %j", async (options, firsts) => {
  const rows = [
    ["a", "b", "c"],
    ["", "q", "z"],
    ["zap", "zip", "Zot"],
  ];
  expect((await all(fromValues(rows), sort(options))).map(([first]) => first)).toEqual(firsts);
});

test.each([
  ["numeric", "9007199254740993\n9007199254740992\n-1e3\nx\n", "x\n-1e3\n9007199254740992\n9007199254740993\n"],
  ["natural", "v1.10\nv1.9\nv01.2\n", "v01.2\nv1.9\nv1.10\n"],
  ["length", "abc\n𝔘𝔘\nz\n", "z\n𝔘𝔘\nabc\n"],
  ["locale", "b\nZ\né\n", "b\né\nZ\n"],
  ["./order.ts#last", "az\nba\n", "ba\naz\n"],
])("the ordering %s", (ordering, input, output) => {
  const cwd = folderWith({
    "order.ts": "export const last = (a: string, b: string) => a.at(-1)!.localeCompare(b.at(-1)!);",
  });
  expect(millrace(["sort", "--ordering", ordering], { input, cwd })).toMatchObject({ status: 0, stdout: output });
});

test.each(
  sampled([
    ["fa", "", (n) => `>s${n} é\n${"ACGT".repeat(1 + (n % 9))}\n`],
    ["fq", "", (n) => (n % 7 ? `@s${n}\nAC\n+\nII\n` : `@s${n}\nA\nC\n+\nI\nI\n`)],
    ["csv", "id;x\n", (n) => `s${n};"1.0"\n`],
    ["ndjson", "", (n) => `{"id": "s${n}", "x": 1.0}\n`],
  ]),
)("%s records spill, keep their text and leave no file behind", (suffix, header, make) => {
  const numbers = Array.from({ length: 30_000 }, (_, n) => 100_000 + ((n * 7919) % 30_000));
  const cwd = folderWith({ [`a.${suffix}`]: header + numbers.map(make).join("") });
  const { stdout } = millrace(["sort", "--by", "id", "--memory", "100k", "--temp-dir", ".", `a.${suffix}`], { cwd });
  expect(stdout === header + numbers.toSorted().map(make).join("")).toBe(true);
  expect(readdirSync(cwd)).toEqual([`a.${suffix}`]);
});

test.skipIf(lacks("sort"))("lines larger than the memory and the merge's blocks agree with the system's sort", () => {
  const input = Array.from({ length: 60 }, (_, n) => `${"x".repeat((n % 5) * 300_000)}${(n * 37) % 60}\n`).join("");
  const expected = spawnSync("sort", { input, env: { ...process.env, LC_ALL: "C" }, maxBuffer: 2 ** 30 }).stdout;
  expect(millrace(["sort", "--memory", "500k"], { input }).bytes.equals(expected)).toBe(true);
});

test("instances of classes come out as themselves", async () => {
  const given = [
    { k: "b", at: new URL("a:b") },
    { k: "a", n: 1n, none: undefined },
  ];
  const [first, second] = await all(fromValues(given), sort({ by: "k" }));
  expect(first).toStrictEqual(given[1]);
  expect(second).toBe(given[0]);
});

test("records that hold dates and bytes spill, and come back equal", async () => {
  const given = Array.from({ length: 3000 }, (_, n) => ({
    n: -n,
    at: new Date(n),
    raw: [Buffer.of(n), Uint8Array.of(n)],
  }));
  expect(await all(fromValues(given), sort({ by: "n" }), { memory: "16k" })).toStrictEqual(given.toReversed());
});

test("a record refused after the sort is named by its own line, with its own text", () => {
  const words = ["map", "r + '!'", "then", "sort", "then", "map", "r == 'a!' ? undefined : r", "--rejects", "-"];
  expect(JSON.parse(millrace(words, { input: "b\na\n" }).stdout.split("\n")[0])).toMatchObject({ line: 2, text: "a" });
});

test("a folder that cannot take the spill is named", () => {
  const { status, stderr } = millrace(["sort", "--memory", "1", "--temp-dir", "no/such"], { input: "b\na\n" });
  expect([status, stderr]).toEqual([4, expect.stringContaining("no/such")]);
});
