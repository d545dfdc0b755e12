import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { flatten, fromFile, fromValues, pipeline, records, toFile } from "../../../src/index.ts";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { collect } from "../../support/processes.js";
import { expectColumnsToMatchRecords } from "./columns.js";

async function written(count, make) {
  const path = join(folderWith(), "in.parquet");
  await pipeline(fromValues(Array.from({ length: count }, (_, id) => make(id))), toFile(path));
  return path;
}

const orNull = (id, every, value) => (id % every ? value : null);

test.for([
  [
    "nulls at each depth",
    (id) => ({
      a: orNull(id, 7, { b: orNull(id, 5, { c: orNull(id, 3, id % 4), d: `"é\n${id}` }), e: orNull(id, 2, id > 9) }),
    }),
  ],
  ["a member that is always null", (id) => ({ a: { b: null, c: id % 2 } })],
  [
    "numbers that JSON spells in special ways",
    (id) => ({ a: { big: 2n ** 62n + BigInt(id), x: [-0, 1e20, 0.1][id % 3] } }),
  ],
  ["NaN in a member", (id) => ({ a: { x: id === 4200 ? Number.NaN : 0.5, y: 1 } })],
  ["a list within a struct", (id) => ({ a: orNull(id, 3, { l: [id, null].slice(id % 4), n: id % 5 }) })],
  ["a column whose name spells a path", (id) => ({ "a.b": id % 2, a: { b: "inner", c: 1 } })],
])("columns and records agree on %s", async ([, make]) => {
  await expectColumnsToMatchRecords(await written(4500, make));
});

test("a member of a struct is read without the other members", async () => {
  const path = await written(50, (id) => ({ a: { text: `unread ${id}`, n: 2 } }));
  const bytes = readFileSync(path);
  // The first page's header follows the magic number.
  writeFileSync(path, bytes.fill(0xff, 4, 20));
  expect(millrace(["group", "a.n", path]).stdout).toBe('{"a.n":2,"count":50}\n');
  expect(millrace(["filter", "r.a.n > 1", "then", "summarise", "--sum", "a.n", path]).stdout).toContain(":100}");
  expect(millrace(["pick", "a", path]).stderr).toContain("column a is damaged");
});

test.skipIf(lacks(DUCKDB))(
  "members named by integers, and times on either side of a day, are as in DuckDB",
  async () => {
    const path = join(folderWith(), "in.parquet");
    const rows =
      "SELECT {'k': i, '2024': 1} AS y, {'t': epoch_ms(86400000 * (i % 3 - 1) - i % 2)} AS s FROM range(12) t(i)";
    await duckDb(`COPY (${rows}) TO '${path}'`);
    await expectColumnsToMatchRecords(path);
    const times = await duckDb(`SELECT strftime(s.t, '%Y-%m-%dT%H:%M:%S.%f') AS t FROM '${path}'`);
    expect(millrace(["map", "r.s.t", path]).stdout).toBe(times.map(({ t }) => `${t}\n`).join(""));
  },
);

test("strings from pages that are freed after their row group stay intact", async () => {
  const path = await written(40, (id) => ({ id, text: `${id}`.padEnd(100_000, "é") }));
  const { stdout } = millrace(["tail", "50", "then", "map", "r.text.length + r.text.slice(0, 2)", path, path]);
  expect(stdout.trim().split("\n")).toEqual(
    Array.from({ length: 50 }, (_, at) => `100000${`${(at + 30) % 40}`.padEnd(2, "é")}`),
  );
});

test("an integer of 16 digits stays exact in an edited record, wherever it falls in the text", async () => {
  for (let padding = 0; padding < 16; padding++) {
    const path = await written(1, () => ({ a: { s: "x".repeat(padding), n: 2n ** 53n + 1n } }));
    expect((await collect(records(fromFile(path), flatten())))[0]["a.n"]).toBe(2n ** 53n + 1n);
  }
});
