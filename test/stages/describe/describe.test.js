import { join } from "node:path";
import { expect, test } from "vitest";
import { runChain } from "../../support/chains.js";
import { folderWith } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { randomIntegers } from "../../support/random.js";
import { inParts } from "../conformance/runs.js";

const fileWith = (name, text) => join(folderWith({ [name]: text }), name);
const table = (header, length, row) => `${header}\n${Array.from({ length }, (_, at) => `${row(at)}\n`).join("")}`;

test.skipIf(lacks(DUCKDB))("gives the counts, ranges and means that DuckDB gives", async () => {
  const random = randomIntegers(3);
  const row = (id) => [
    id,
    random(9) ? (random(4000) - 900) / 8 : "",
    random(7) ? `${"aZé東"[random(4)]}${random(99)}` : "",
  ];
  const file = fileWith("in.csv", table("id,x,word", 6000, row));
  const { output } = await runChain(file, ["describe"]);
  expect(output.map(({ type }) => type)).toEqual(["number", "number", "text"]);
  for (const { field, type, ...found } of output) {
    const value = type === "number" ? `${field}::DOUBLE` : field;
    const [expected] = await duckDb(`SELECT count(v)::INT AS count, (count(*) - count(v))::INT AS empty,
      count(DISTINCT v)::INT AS distinct, min(v) AS min, max(v) AS max, ${type === "number" ? "avg(v)" : "NULL"} AS mean
      FROM (SELECT ${value} AS v FROM read_csv('${file}'))`);
    expect(found).toMatchObject({ ...expected, approximate: false });
  }
});

test("counts 10,000 distinct values exactly, and marks an estimate of more, which parts do not change", async () => {
  const sizes = [10_000, 10_001, 25_000, 45_000, 55_000, 100_000];
  const file = fileWith(
    "in.csv",
    table("a,b,c,d,e,f", 100_000, (at) => sizes.map((size) => at % size)),
  );
  const { output } = await runChain(file, ["describe"]);
  expect(output[0]).toMatchObject({ distinct: 10_000, approximate: false });
  for (const [at, size] of [...sizes.entries()].slice(1)) {
    expect(output[at].approximate).toBe(true);
    expect(Math.abs(output[at].distinct / size - 1)).toBeLessThan(0.03);
  }
  expect((await runChain(file, ["describe", "--part-size", "200k"], { feeders: [inParts] })).output).toEqual(output);
});

test.each([
  ["in.csv", "n,zip,ok,none\n1.50,01067,TRUE,\n2,10115,false,\n", "n:number zip:text ok:boolean none:empty"],
  [
    "in.ndjson",
    '{"n":"1","u":{"x":1},"m":1,"a":[1]}\n{"m":"x","late":true}\n',
    "n:text u.x:number m:mixed a:array late:boolean",
  ],
])("finds the types of the fields of %s", async (name, text, types) => {
  const { output } = await runChain(fileWith(name, text), ["describe"]);
  expect(output.map(({ field, type }) => `${field}:${type}`).join(" ")).toBe(types);
});
