import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { untilWorker } from "../../support/workers.js";

function recordsOf(cwd, ...words) {
  const { stdout, stderr } = millrace([...words, "--to", "ndjson"], { cwd });
  expect(stderr).toBe("");
  return stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

test("a folder's files are read in order of name, without hidden ones and without looping through links", () => {
  const cwd = folderWith({
    "in/b.txt": "3\n",
    "in/a/z.txt": "2\n",
    "in/a/.y": "no",
    "in/_tmp/c.txt": "no",
    "in/_SUCCESS": "no",
    "out.txt": "1\n",
  });
  symlinkSync("../../out.txt", join(cwd, "in/a/link.txt"));
  symlinkSync("..", join(cwd, "in/a/up"));
  expect(millrace(["lines", "in"], { cwd })).toMatchObject({ stdout: "1\n2\n3\n", stderr: "" });
});

test("a folder with no files is an error", () => {
  const { status, stderr } = millrace(["count", "in"], { cwd: folderWith({ "in/_SUCCESS": "" }) });
  expect({ status, stderr }).toEqual({ status: 4, stderr: expect.stringContaining("a folder with no files") });
});

const TABLES = { "in/n=1/m=01/a.csv": "id\na\n", "in/n=2.5/m=12/a.csv": "id\nb\n", "in/n=3/a.csv": "id,n\nc,own\n" };

test("each key has one type in all files, a column in the file wins, and a missing folder is null", () => {
  expect(recordsOf(folderWith(TABLES), "convert", "in")).toEqual([
    { id: "a", n: 1, m: "01" },
    { id: "b", n: 2.5, m: "12" },
    { id: "c", n: "own", m: null },
  ]);
});

test("--types names a key's type, and the input's own name gives a field", () => {
  const records = recordsOf(folderWith(TABLES), "convert", "in/n=1/", "--types", "n:text,m:integer");
  expect(records).toEqual([{ id: "a", n: "1", m: 1 }]);
});

test("folders above the input, and those that a glob of CSV matches, give no fields", () => {
  const cwd = folderWith({ "x=1/in/y=2/a.csv": "id\na\n" });
  expect(recordsOf(cwd, "convert", "x=1/in")).toEqual([{ id: "a", y: 2 }]);
  expect(recordsOf(cwd, "convert", "x=1/in/*/*.csv")).toEqual([{ id: "a" }]);
});

test("a table with no rows has the keys in its header", () => {
  expect(millrace(["filter", "false", "in/n=1"], { cwd: folderWith(TABLES) }).stdout).toBe("id,n,m\n");
});

test("JSON records and logs get the fields that they lack, also on threads and as the other file of join", () => {
  const many = '{"id":"a"}\n{"id":"b","k":"own"}\n'.repeat(200);
  const cwd = folderWith({
    "in/k=1/a.ndjson": many,
    "logs/host=web/a.log": "id=a\n",
    "ids.csv": "id\na\n",
    ...{ "other/k=7/a.csv": "id\na\n" },
  });
  const threads = ["filter", untilWorker(join(cwd, "mark")), "in", "--threads", "2", "--part-size", "1k"];
  expect(recordsOf(cwd, ...threads)).toEqual(
    Array(200)
      .fill([
        { id: "a", k: 1 },
        { id: "b", k: "own" },
      ])
      .flat(),
  );
  expect(recordsOf(cwd, "parse-log", "logfmt", "logs")).toEqual([{ id: "a", host: "web" }]);
  expect(recordsOf(cwd, "join", "other", "--on", "id", "ids.csv")).toEqual([{ id: "a", k: 7 }]);
});

test("the names that to-files writes are read back", () => {
  const keys = ["a/b c", "50%", "%41", "x=y", "é", ".", "-1", "", null, "NULL", "\ud800"];
  const cwd = folderWith({ "a.ndjson": keys.map((key, id) => `${JSON.stringify({ id, key })}\n`).join("") });
  expect(millrace(["to-files", "out/copy={key}/part.ndjson", "a.ndjson"], { cwd }).status).toBe(0);
  expect(recordsOf(cwd, "sort", "--by", "id", "out").map(({ copy }) => copy)).toEqual(keys);
});

test.skipIf(lacks(DUCKDB)).each(["hive", "hive/*/*/*.parquet", "hive/**/*.parquet"])(
  "DuckDB's partitioned Parquet is read whole as %s",
  async (input) => {
    const cwd = folderWith();
    const rows = "from (values (1, 2025::bigint, 'a/b c'), (2, 2026, null), (3, null, 'é')) as t(id, year, k)";
    await duckDb(`copy (${rows}) to '${join(cwd, "hive")}' (format parquet, partition_by (year, k))`);
    expect(millrace(["convert", input, "-o", "b.parquet"], { cwd })).toMatchObject({ status: 0, stderr: "" });
    const copied = `select *, typeof(year) from '${join(cwd, "b.parquet")}'`;
    expect(await duckDb(copied)).toEqual(await duckDb(`select *, typeof(year) ${rows}`));
    expect(recordsOf(cwd, "convert", "hive/year=2025/*/*.parquet")).toEqual([{ id: 1, k: "a/b c" }]);
  },
);
