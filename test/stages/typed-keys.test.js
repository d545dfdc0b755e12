import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runChain } from "../support/chains.js";
import { folderWith, millrace } from "../support/command.js";
import { DUCKDB, duckDb } from "../support/duckdb.js";
import { lacks } from "../support/outside.js";
import { inParts, savedAndLoaded } from "./conformance/runs.js";

/** A folder with a Parquet file for each query, and a function that runs a command there and gives its records. */
async function parquetFiles(queries, others = {}) {
  const folder = folderWith(others);
  for (const [name, query] of Object.entries(queries))
    await duckDb(`COPY (${query}) TO '${join(folder, name)}.parquet' (ROW_GROUP_SIZE 2048)`);
  const text = (command) => {
    const { stdout, stderr, status } = millrace(command.split(" "), { cwd: folder });
    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    return stdout;
  };
  const run = (command) => text(`${command} --to ndjson`).trim().split("\n").map(JSON.parse);
  return { folder, run, text, path: (name) => join(folder, `${name}.parquet`) };
}

const values = (name, type, ...texts) =>
  `SELECT v::${type} AS ${name}, n FROM (VALUES ${texts.map((text, n) => `(${text && `'${text}'`}, ${n})`)}) t(v, n)`;

describe.skipIf(lacks(DUCKDB))("declared decimals", () => {
  const LONG = "12345678901234567890.0";
  const wide = values("d", "DECIMAL(38,2)", `${LONG}2`, "9.50", null, "-3", `${LONG}1`, "10");

  test("are sorted by value", async () => {
    const { run } = await parquetFiles({ wide });
    expect(run("sort --by d wide.parquet").map(({ n }) => n)).toEqual([2, 3, 1, 5, 4, 0]);
  });

  test("are measured and described with every digit", async () => {
    const { run } = await parquetFiles({ wide, narrow: values("d", "DECIMAL(9,1)", "0.1", "0.2") });
    expect(run("summarise --sum d --min d --max d wide.parquet")).toEqual([
      { count: 6, d_sum: "24691357802469135796.53", d_min: -3, d_max: `${LONG}2` },
    ]);
    expect(run("summarise --sum d narrow.parquet")).toEqual([{ count: 2, d_sum: 0.3 }]);
    expect(run("describe wide.parquet")[0]).toMatchObject({ type: "number", count: 5, min: -3, max: `${LONG}2` });
  });

  test("give DuckDB's sums in memory, spilled, in parts and after a resume", async () => {
    const query = `SELECT i % 900 AS k, ((hash(i) % 2000000000000000000)::HUGEINT - 999999999999999999)::DECIMAL(30,0) * 0.001 AS d FROM range(9000) t(i)`;
    const { path } = await parquetFiles({ many: query });
    const expected = await duckDb(
      `SELECT sum(d) AS d_sum, max(d) AS d_max FROM '${path("many")}' GROUP BY k ORDER BY k`,
    );
    const short = (text) => (text.replace(/\.?0*$|[-.]/g, "").length > 15 ? text : Number(text));
    const words = ["group", "k", "--sum", "d", "--max", "d"];
    for (const [flags, how] of [
      [[]],
      [["--memory", "64k"]],
      [[], { feeders: [inParts] }],
      [[], { feeders: savedAndLoaded() }],
    ]) {
      const { output } = await runChain(path("many"), [...words, ...flags], how);
      expect(output).toMatchObject(expected.map(({ d_sum, d_max }) => ({ d_sum: short(d_sum), d_max: short(d_max) })));
    }
  });

  test("match by value, whatever their scale and width", async () => {
    const { run } = await parquetFiles(
      { a: values("d", "DECIMAL(9,1)", "9.5", "10"), b: values("d", "DECIMAL(20,3)", "10", "9.5", "100") },
      { "c.csv": "d,c\n9.50,x\n1,y\n" },
    );
    expect(run("group d a.parquet b.parquet")).toEqual([
      { d: "9.500", count: 2 },
      { d: "10.000", count: 2 },
      { d: "100.000", count: 1 },
    ]);
    expect(run("unique --by d a.parquet b.parquet")).toHaveLength(3);
    for (const memory of ["256m", "16k"])
      expect(run(`join b.parquet --on d a.parquet --memory ${memory}`).map(({ n_2 }) => n_2)).toEqual([1, 0]);
    expect(run("join c.csv --on d a.parquet")).toEqual([{ d: 9.5, n: 0, c: "x" }]);
  });
});

describe.skipIf(lacks(DUCKDB))("declared timestamps", () => {
  const files = {
    ms: values("t", "TIMESTAMP_MS", "2026-01-01 10:00:00.5", "2026-01-01 10:00:10"),
    us: values("t", "TIMESTAMP", "2026-01-01 10:00:00.5", "2026-01-01 10:00:10", "2026-01-01 10:00:00.500001"),
  };

  test("are one key in any unit", async () => {
    const { run } = await parquetFiles(files);
    expect(run("group t ms.parquet us.parquet")).toEqual([
      { t: "2026-01-01T10:00:00.500000", count: 2 },
      { t: "2026-01-01T10:00:10.000000", count: 2 },
      { t: "2026-01-01T10:00:00.500001", count: 1 },
    ]);
    expect(run("summarise --distinct t ms.parquet us.parquet")[0].t_distinct).toBe(3);
    expect(run("describe ms.parquet us.parquet")[0].distinct).toBe(3);
    expect(run("unique ms.parquet us.parquet")).toHaveLength(3);
    expect(run("join us.parquet --on t --how semi ms.parquet")).toHaveLength(2);
  });

  test("are sorted by time, also before the year 0 and after 9999", async () => {
    const times = ["12000-01-01", "2026-01-01 00:00:00.5", "0300-01-01 (BC)", "2026-01-01", "0020-01-01 (BC)"];
    const { run } = await parquetFiles({ far: values("t", "TIMESTAMPTZ", ...times) });
    expect(run("sort --by t far.parquet").map(({ n }) => n)).toEqual([2, 4, 3, 1, 0]);
  });

  test("stay one group when a state of the first key encoding is loaded", async () => {
    const { path } = await parquetFiles({
      t: "SELECT TIMESTAMP '2026-01-01' + to_milliseconds(i % 3 * 500) AS t, (i % 2)::DECIMAL(20,2) AS d FROM range(9000) r(i)",
    });
    const words = ["group", "t", "--distinct", "d", "--sum", "d"];
    const { output } = await runChain(path("t"), words);
    // Without a schema, keys are spelled as in the file and sums are doubles, as they were in that encoding.
    const [first, second] = savedAndLoaded();
    const withoutTypes = (planned, assembly, run) => {
      const [reader, { step }] = assembly.mainChain;
      reader.step.schema = () => ({ fields: [], isOpen: true });
      const save = step.save.bind(step);
      step.save = () => ({ ...save(), types: undefined, table: { ...save().table, keyEncoding: undefined } });
      return first(planned, assembly, run);
    };
    expect(output).toHaveLength(3);
    expect((await runChain(path("t"), words, { feeders: [withoutTypes, second] })).output).toEqual(output);
  });
});

describe.skipIf(lacks(DUCKDB))("NaN and the infinities", () => {
  const query = "SELECT ['nan', 'inf', '1e300', '-inf', '-1'][i % 5 + 1]::DOUBLE AS x, i FROM range(5000) t(i)";
  const ORDER = [Number.NEGATIVE_INFINITY, -1, 1e300, Number.POSITIVE_INFINITY, Number.NaN];

  test.each(["256m", "16k"])("are keys with --memory %s", async (memory) => {
    const { path } = await parquetFiles({ x: query });
    const run = async (...words) => (await runChain(path("x"), [...words, "--memory", memory])).output;
    for (const by of ["x", "x:numeric"])
      expect((await run("sort", "--by", by)).map(({ x }) => x)).toEqual(ORDER.flatMap((x) => Array(1000).fill(x)));
    expect(await run("group", "x", "then", "sort", "--by", "x")).toEqual(ORDER.map((x) => ({ x, count: 1000 })));
    expect(await run("unique", "--by", "x")).toHaveLength(5);
    expect(await run("join", path("x"), "--on", "x", "--how", "semi")).toHaveLength(5000);
    const joined = await run("join", path("x"), "--on", "i");
    expect(joined.map(({ x_2 }) => x_2)).toEqual(joined.map(({ x }) => x));
  });
});

test.skipIf(lacks(DUCKDB))(
  "keys from dictionaries give the groups and matches that the same keys give as text",
  async () => {
    const { path, folder } = await parquetFiles({
      d: "SELECT nullif('k' || hash(i) % (5 + i // 2048 * 9), 'k1') AS a, (hash(-i) % 7)::INT AS b, nullif(i % 11, 3) * 900000000000000 AS v FROM range(9000) t(i)",
    });
    const json = join(folder, "d.ndjson");
    await duckDb(`COPY (FROM '${path("d")}') TO '${json}'`);
    for (const command of [
      "group a --sum v --median v",
      "group b,a --min v --memory 16k",
      "summarise --sum v --mean b",
      `join ${json} --on a,b --how anti`,
    ]) {
      const words = command.split(" ");
      const { output } = await runChain(path("d"), words);
      expect(output.length).toBeGreaterThan(0);
      expect(output).toEqual((await runChain(json, words)).output);
    }
  },
);
