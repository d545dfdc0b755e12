import { existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { IS_THOROUGH, sampled } from "../../support/effort.js";
import { CORPUS, lacks } from "../../support/outside.js";

// DuckDB must see the same types and values in a file that has been through a pipeline as in the original.

const KEY = ["set", "the_key=1", "then"];
const UNKEYED = ["then", "drop", "the_key"];

/** Each gives the command that takes a file to the folder `out`. A sort by a constant keeps the order of the records. */
const PIPELINES = {
  "a copy": (input) => ["convert", input, "-o", "out/1.parquet"],
  "a filter on threads": (input) => [
    "filter",
    "true",
    input,
    "-o",
    "out/1.parquet",
    "--threads",
    "2",
    "--part-size",
    "1k",
  ],
  "a spilled sort": (input) => [
    ...KEY,
    "sort",
    "--by",
    "the_key",
    ...UNKEYED,
    input,
    "-o",
    "out/1.parquet",
    "--memory",
    "64k",
  ],
  "a join": (input) => [...KEY, "join", "one.ndjson", "--on", "the_key", ...UNKEYED, input, "-o", "out/1.parquet"],
  "to-files": (input) => ["to-files", "out/{#}.parquet", "--records", "7000", input],
};

async function typesOf(path) {
  return (await duckDb(`DESCRIBE FROM '${path}'`)).map((row) => `${row.column_name} ${row.column_type}`);
}

/** Rows are compared as text too, which tells -0 from 0. JavaScript does not keep the sign of a NaN. */
async function expectSame(cwd, input) {
  const outputs = readdirSync(join(cwd, "out")).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
  const paths = outputs.map((name) => join(cwd, "out", name));
  // With no records, to-files writes no file.
  if (paths.length === 0) return expect(await duckDb(`FROM '${input}'`)).toEqual([]);
  for (const path of paths) expect(await typesOf(path)).toEqual(await typesOf(input));
  const differing = `SELECT theirs::VARCHAR AS a, ours::VARCHAR AS b
    FROM '${input}' theirs POSITIONAL JOIN read_parquet(['${paths.join("','")}']) ours
    WHERE theirs IS DISTINCT FROM ours OR replace(theirs::VARCHAR, '-nan', 'nan') <> replace(ours::VARCHAR, '-nan', 'nan') LIMIT 1`;
  const [{ a, b } = {}] = await duckDb(differing);
  expect(b).toBe(a);
  const count = async (files) => duckDb(`SELECT count(*) AS n FROM read_parquet(['${files.join("','")}'])`);
  expect(await count(paths)).toEqual(await count([input]));
}

function run(words) {
  const cwd = folderWith({ "one.ndjson": '{"the_key":1}\n', "out/.keep": "" });
  const { status, stderr } = millrace(words, { cwd });
  expect(status, stderr).toBe(0);
  rmSync(join(cwd, "out/.keep"));
  return cwd;
}

/** Expressions of a seeded 64-bit number `h` and the row's number `i`. Each column also gets nulls. */
const COLUMNS = {
  flag: "h % 2 = 0",
  i8: "(h % 256)::INT - 128 AS TINYINT",
  i16: "(h % 65536)::INT - 32768 AS SMALLINT",
  i32: "(h % 4294967296)::BIGINT - 2147483648 AS INTEGER",
  i64: "(h::HUGEINT - 9223372036854775808) // (10 ** (i % 19))::HUGEINT AS BIGINT",
  u8: "h % 256 AS UTINYINT",
  u16: "h % 65536 AS USMALLINT",
  u32: "h % 4294967296 AS UINTEGER",
  u64: "h >> (i % 64)::UBIGINT AS UBIGINT",
  f32: "(h % 100000) / 7 - 5000 AS FLOAT",
  f64: "(h % 1000003) / 7 * 10 ** (i % 60 - 30) AS DOUBLE",
  whole: "i % 3 AS DOUBLE",
  special: "['nan', 'inf', '-inf', '-0.0', '1e300'][i % 5 + 1] AS DOUBLE",
  d4: "((h % 19999)::INT - 9999) * 0.01 AS DECIMAL(4, 2)",
  d15: "((h % 1999999999999999)::BIGINT - 999999999999999) * 0.00000001 AS DECIMAL(15, 8)",
  d18: "((h >> (i % 50 + 5)::UBIGINT)::BIGINT - 5000) * 0.001 AS DECIMAL(18, 3)",
  d20: "h::HUGEINT - 9000000000000000000 AS DECIMAL(20, 0)",
  d38: "((h >> (i % 64)::UBIGINT)::HUGEINT - 5000) * 0.0000000001 AS DECIMAL(38, 10)",
  day: "DATE '1970-01-01' + ((h % 8000000)::INT - 4000000) // (1 + i % 200)::INT",
  clock: "make_timestamp((h % 86400000000)::BIGINT) AS TIME",
  ms: "epoch_ms((h % 8000000000000)::BIGINT - 4000000000000) AS TIMESTAMP_MS",
  us: "make_timestamp(((h >> 5)::BIGINT - 200000000000000000) // (1 + i % 200))",
  ns: "make_timestamp_ns((h >> 1)::BIGINT - 4600000000000000000)",
  utc: "make_timestamp((h % 4000000000000000)::BIGINT) AT TIME ZONE 'UTC'",
  never: "['infinity', '-infinity'][i % 2 + 1] AS TIMESTAMP",
  text: `repeat('é"\\' || chr(10), i % 3) || h`,
  few: "['', 'a', repeat('z', 100)][i % 3 + 1]",
  bytes: "unhex(hex(h) || '5C2200FF')",
  id: "md5(h::VARCHAR) AS UUID",
  doc: `['{"a":[1,{"b":null}]}', '"text"', '12345678901234567890', '[]'][i % 4 + 1] AS JSON`,
  nothing: "NULL AS DATE",
  list: "[[DATE '2024-02-29', NULL], [], NULL][1:i % 4]",
  struct:
    "{'n': (h % 100)::TINYINT, 'price': (i * 0.1)::DECIMAL(18, 2), 'inner': {'at': [make_timestamp(i)], 'f': 0.1::FLOAT}}",
  map: "CASE WHEN i % 4 = 0 THEN MAP {} ELSE MAP {'k' || i: [i::SMALLINT], 'other': NULL} END",
  keyed: "MAP {i::INT: {'d': DATE '2000-01-01'}, i::INT + 1: NULL}",
};
const ROWS = 12_000;

describe.skipIf(lacks(DUCKDB))("a file with every type", () => {
  let input;
  beforeAll(async () => {
    const own = mkdtempSync(join(tmpdir(), "millrace-test-"));
    input = join(own, "in.parquet");
    const columns = Object.entries(COLUMNS).map(([name, sql], at) => {
      const value = sql.includes(" AS ") ? `CAST(${sql})` : sql;
      return `CASE WHEN hash(i, ${at}) % 9 > 0 THEN ${value} END AS "${name}"`;
    });
    const rows = `SELECT i AS row, ${columns} FROM (SELECT i, hash(i) AS h FROM range(${ROWS}) t(i))`;
    await duckDb(`SET TimeZone = 'UTC'; COPY (${rows}) TO '${input}' (ROW_GROUP_SIZE 2048)`);
    return () => rmSync(own, { recursive: true });
  });

  test.each(Object.keys(PIPELINES))("is the same after %s", (name) => expectSame(run(PIPELINES[name](input)), input));

  test("is the same as the other file of a join", async () => {
    const rows = join(folderWith(), "rows.parquet");
    await duckDb(`COPY (SELECT row FROM '${input}') TO '${rows}'`);
    await expectSame(run(["join", input, "--on", "row", rows, "-o", "out/1.parquet"]), input);
  });

  test("keeps its types when no record is left", async () => {
    const cwd = run(["filter", "false", input, "-o", "out/1.parquet"]);
    expect(await typesOf(join(cwd, "out/1.parquet"))).toEqual(await typesOf(input));
  });

  test("has statistics that are the least and the greatest of each column", async () => {
    const output = join(run(PIPELINES["a copy"](input)), "out/1.parquet");
    const ranges = await duckDb(`SELECT * FROM parquet_metadata('${output}') WHERE stats_min_value IS NOT NULL`);
    const flat = ranges.filter(({ path_in_schema: name }) => name in COLUMNS && name !== "few");
    expect(flat.length).toBe(27);
    for (const { path_in_schema: name, stats_min_value: least, stats_max_value: greatest } of flat) {
      const [found] = await duckDb(
        `SELECT min("${name}")::VARCHAR AS least, max("${name}")::VARCHAR AS greatest FROM '${input}'`,
      );
      expect({ name, least: least.replace(/^-0\.0$/, "0.0"), greatest }).toEqual({ name, ...found });
    }
    const long = `SELECT count(*) > 0 AS found FROM '${output}' WHERE few = repeat('z', 100)`;
    expect(await duckDb(long)).toEqual([{ found: true }]);
  });
});

const folder = CORPUS && join(CORPUS, "parquet");
const files = folder && existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".parquet")) : [];

/** Millrace refuses the first, and DuckDB the others. */
const UNREADABLE = [
  "int96_from_spark.parquet",
  "hadoop_lz4_compressed.parquet",
  "non_hadoop_lz4_compressed.parquet",
  "hadoop_lz4_compressed_larger.parquet",
  "map_no_value.parquet",
  "byte_stream_split_extended.gzip.parquet",
];

describe.skipIf(lacks(folder, DUCKDB))("each of Apache's test files", () => {
  const readable = files.filter((name) => !UNREADABLE.includes(name));
  const cases = Object.keys(PIPELINES).flatMap((pipeline, at) => {
    const some = IS_THOROUGH ? readable : sampled(readable.slice(at));
    return some.map((name) => [name, pipeline]);
  });

  test.each(cases)("%s is the same after %s", async (name, pipeline) => {
    const input = join(folder, name);
    await expectSame(run(PIPELINES[pipeline](input)), input);
  });
});
