import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as library from "../../src/index.ts";
import { folderWith, millrace } from "../support/command.js";

const stages = { ...library };
const { fromValues, records, group, summarise, pipeline, toFile } = library;

async function all(values, ...stages) {
  const results = [];
  for await (const record of records(fromValues(values), ...stages)) results.push(record);
  return results;
}

const fromCsv = (input, ...words) =>
  JSON.parse(millrace([...words, "--from", "csv", "--to", "json"], { input }).stdout);

test.each([
  ["count,value,value_2", ["value_3", "value", "value_2", "count"]],
  ["value_2,count", ["value_2", "value", "count"]],
])("each key of group %s has a name of its own", async (keys, names) => {
  const [result] = await all([{ count: 1, value: 2, value_2: 3 }], group(keys));
  expect(Object.keys(result)).toEqual(names);
});

test("a key does not take the name of a measure, or of a key that has its number", async () => {
  expect(await all([{ n: 1, n_sum: "a", n_sum_2: "b" }], group("n_sum,n_sum_2", { sum: "n" }))).toEqual([
    { n_sum_3: "a", n_sum_2: "b", count: 1, n_sum: 1 },
  ]);
});

test("measures count true as 1 and false as 0", async () => {
  const expected = [{ count: 4, e_sum: 3, e_mean: 0.75 }];
  const given = [true, false, true, true].map((e) => ({ e }));
  expect(await all(given, summarise({ sum: "e", mean: "e" }))).toEqual(expected);
  for (const types of [[], ["--types", "auto"]])
    expect(fromCsv("e\ntrue\nFALSE\nTrue\ntrue\n", "summarise", "--sum", "e", "--mean", "e", ...types)).toEqual(
      expected,
    );
});

describe("numbers near the largest double", () => {
  const measured = async (values, measures) =>
    (
      await all(
        values.map((n) => ({ n })),
        summarise(measures),
      )
    )[0];

  test("have a mean, and a sum if it fits", async () => {
    expect(await measured([1e308, 1e308], { mean: "n", stddev: "n" })).toEqual({
      count: 2,
      n_mean: 1e308,
      n_stddev: 0,
    });
    expect((await measured([1e308, 1e308, -1e308], { sum: "n" })).n_sum).toBe(1e308);
    expect(fromCsv("n\n1e308\n1e308\n", "describe")).toMatchObject([{ mean: 1e308 }]);
  });

  test.each([1e125, 1e140, 1e200, 5e307])("have a standard deviation at the scale %d", async (scale) => {
    const { n_stddev } = await measured([scale, 2 * scale, 3 * scale], { stddev: "n" });
    expect(n_stddev / scale).toBeCloseTo(1, 12);
  });
});

test("describe counts a cell of spaces as empty among numbers, and as a value among text", () => {
  for (const types of [[], ["--types", "auto"]]) {
    expect(fromCsv("n,t\n  ,  \n1,a\n3,b\n", "describe", ...types)).toMatchObject([
      { type: "number", count: 2, empty: 1, distinct: 2, mean: 2, example: types.length > 0 ? 1 : "1" },
      { type: "text", count: 3, empty: 0 },
    ]);
  }
});

describe("a record with a cycle is a coded error", () => {
  function cyclic() {
    const record = { id: 1, list: [] };
    record.self = record;
    record.list.push(record.list, record);
    return record;
  }
  const namesCycle = { code: "NOT_JSON", message: expect.stringContaining("cycle") };

  test.each([
    ["flatten"],
    ["unique"],
    ["unique", { by: "list" }],
    ["group", "self"],
    ["group", "."],
    ["summarise", { distinct: "self" }],
    ["sort"],
    ["sort", { by: "list" }],
    ["sort", { by: "list:natural" }],
    ["ascending"],
    ["allEqual"],
    ["describe"],
    ["grep", "x"],
    ["tokenize"],
    ["template", "{self}"],
  ])("in %s %j", async (name, ...options) => {
    await expect(all([cyclic(), cyclic()], stages[name](...options))).rejects.toMatchObject(namesCycle);
  });

  test("in a key of join", async () => {
    const other = join(folderWith({ "other.csv": "self,n\n1,2\n" }), "other.csv");
    await expect(all([cyclic()], library.join(other, { on: "self" }))).rejects.toMatchObject(namesCycle);
  });

  test.each(["csv", "tsv", "json", "ndjson", "txt", "md", "parquet"])("in the writer of %s", async (suffix) => {
    const written = pipeline(fromValues([cyclic()]), toFile(join(folderWith(), `out.${suffix}`)));
    await expect(written).rejects.toMatchObject({
      ...namesCycle,
      code: suffix === "parquet" ? "BAD_CELL" : "NOT_JSON",
    });
  });
});

test("an indent that no string could hold is refused", () => {
  const { status, stderr } = millrace(["format-json", "--indent", "1000000000"], { input: "a\n" });
  expect([status, stderr]).toEqual([2, expect.stringContaining("--indent must be a whole number from 0 to")]);
});
