import { expect, test } from "vitest";
import { ascending, fromValues, records, sort } from "../../../src/index.ts";
import { millrace } from "../../support/command.js";

async function all(values, stage, settings = {}) {
  const results = [];
  for await (const record of records(fromValues(values), stage, settings)) results.push(record);
  return results;
}

const IN_ORDER = [[], [-10], [-2, 5], [9], [9, 1], [9, 1, 0], [10, 1], [2 ** 40], ["a"], ["a", "b"], ["a b"], ["é"]];

test("lists compare element by element", async () => {
  const given = IN_ORDER.toReversed().map((k) => ({ k }));
  expect((await all(given, sort({ by: "k" }))).map(({ k }) => k)).toEqual(IN_ORDER);
  expect(await all(given, sort({ by: "k:desc" }))).toEqual(given);
  expect(await all(IN_ORDER, ascending())).toEqual([true]);
});

test.each([
  [undefined, [[[9], 3], [[9, 1]], [[10]]]],
  ["numeric", [["9"], ["9", "1"], ["10"]]],
  ["natural", [["a9"], ["a9", "b"], ["a10"]]],
  ["lexical", [[10], [10, 1], [9]]],
  ["locale", [["a"], ["a", "b"], ["B"]]],
  ["length", [[1000], [2, 2], [1, 1, 1]]],
])("the ordering %s applies to lists", async (ordering, lists) => {
  const given = lists.toReversed().map((k) => ({ k }));
  expect((await all(given, sort({ by: "k", ordering }))).map(({ k }) => k)).toEqual(lists);
});

test("lists in JSON keep that order with a second key, and when they are spilled", () => {
  const given = Array.from({ length: 6000 }, (_, n) => ({ k: [(n * 7) % 13, (n * 11) % 101], n }));
  const lines = (some) => some.map((record) => `${JSON.stringify(record)}\n`).join("");
  const expected = lines(given.toSorted((a, b) => a.k[0] - b.k[0] || a.k[1] - b.k[1] || b.n - a.n));
  for (const memory of ["64k", "256m"]) {
    const words = ["sort", "--by", "k,n:desc", "--from", "ndjson", "--memory", memory];
    expect(millrace(words, { input: lines(given) }).stdout).toBe(expected);
  }
});
