import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";

const ROWS = `(0.1::FLOAT, 19.90::DECIMAL(10,2), 0.00000001::DECIMAL(12,8), 'nan'::DOUBLE), (16777216, -1, 1, '-inf'), (NULL, NULL, NULL, 2.5)`;
const CSV = "f,p,t,d\n0.1,19.90,0.00000001,NaN\n16777216,-1.00,1.00000000,-Infinity\n,,,2.5\n";

test.skipIf(lacks(DUCKDB)).each([
  [["convert", "--to", "csv"], CSV],
  [["map", "({ ...r })", "--to", "csv"], CSV],
  [["tail", "3", "then", "pick", "f,p,t,d", "--to", "tsv"], CSV.replaceAll(",", "\t")],
  [["pick", "f,p", "then", "head", "1", "then", "format-csv", "--decimal-mark", ","], 'f,p\n"0,1","19,90"\n'],
  [["pick", "f,p", "then", "head", "1", "--to", "markdown"], expect.stringMatching(/\| 0\.1 \| 19\.90 \|/)],
])("%j spells floats and decimals as their types have them", async (words, expected) => {
  const path = join(folderWith(), "in.parquet");
  await duckDb(`COPY (SELECT * FROM (VALUES ${ROWS}) t(f, p, t, d)) TO '${path}'`);
  expect(millrace([...words, path])).toMatchObject({ status: 0, stdout: expected });
});

test("a NaN that code has computed is still a bad record", () => {
  const ran = millrace(["set", "n = Number(r.n)", "--from", "csv"], { input: "n\nx\n" });
  expect(ran).toMatchObject({ status: 3, stderr: expect.stringContaining("NaN") });
});
