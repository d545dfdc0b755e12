import { createReadStream, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import {
  count,
  fromFile,
  fromValues,
  parseCsv,
  parseParquet,
  pick,
  pipeline,
  records,
  toFile,
} from "../../../src/index.ts";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { untilWorker } from "../../support/workers.js";

async function all(...elements) {
  const found = [];
  for await (const record of records(...elements)) found.push(record);
  return found;
}

async function written(values, ...settings) {
  const path = join(folderWith(), "out.parquet");
  await pipeline(fromValues(values), toFile(path), ...settings);
  return path;
}

const numbered = (length) => Array.from({ length }, (_, id) => ({ id, name: `name ${id}` }));

const NESTED = [
  { n: 1, x: 1, big: 10n ** 30n, s: "é\n", ok: true, list: [[1], [], null], user: { tags: ["a", null] }, empty: {} },
  { n: -(2n ** 63n), x: 0.5, big: -1, s: "", ok: false, list: [], user: { tags: null }, empty: null },
  { n: null, x: null, big: null, s: null, ok: null, list: null, user: null, empty: null },
];

describe("writing", () => {
  test("a killed run with a checkpoint resumes to a file with every record", async () => {
    const values = numbered(14_000);
    const cwd = folderWith({ "in.ndjson": values.map((value) => `${JSON.stringify(value)}\n`).join("") });
    // It waits until a save is due, and kills its own process some parts later.
    const trap = `(process.env.KILL && (r.id === 11000 && Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300),
      r.id === 13000 && process.kill(process.pid, "SIGKILL")), true)`;
    const flags = ["--checkpoint", "saved", "--part-size", "8k", "--threads", "1"];
    const words = ["filter", trap, "in.ndjson", "-o", "out.parquet", ...flags];
    expect(millrace(words, { cwd, env: { ...process.env, KILL: "1" } }).status).toBe(null);
    expect(millrace(words, { cwd })).toMatchObject({ status: 0, stderr: expect.stringContaining("resuming after") });
    expect(await all(fromFile(join(cwd, "out.parquet")))).toEqual(values);
  });

  test("nulls, big integers and nested values come back as they were", async () => {
    expect(await all(fromFile(await written(NESTED)))).toEqual(NESTED);
  });

  test("a field may have any name", async () => {
    const values = JSON.parse('[{"__proto__":{"constructor":1},"a.b":2,"a":{"b":3}}]');
    expect(JSON.stringify(await all(fromFile(await written(values))))).toBe(JSON.stringify(values));
  });

  test.each([
    [[{ a: 1 }, { a: "1" }], "BAD_CELL"],
    [[{ a: 0.5 }, { a: 2n ** 53n + 1n }], "BAD_CELL"],
    [[{ a: [1, "b"] }], "BAD_CELL"],
    [[{ a: "\ud800" }], "BAD_CELL"],
    [[{ a: new Date(Number.NaN) }], "BAD_CELL"],
    [[{ a: 10n ** 38n }], "BAD_CELL"],
    [[5], "BAD_COLUMNS"],
  ])("values that no column holds are refused (%#)", async (values, code) => {
    await expect(written(values)).rejects.toMatchObject({ code });
  });

  test("after the first 10,000 records, one that does not fit is a bad record", async () => {
    const late = [{ id: 0.5 }, { id: 1, other: 1 }, { name: 1 }, { id: 2n ** 63n }, { id: 2n ** 60n }];
    const path = await written([...numbered(10_000), ...late], { onError: "skip", onNote: () => {} });
    expect((await all(fromFile(path))).slice(10_000)).toEqual([{ id: 2n ** 60n, name: null }]);
  });

  test.each([
    ['{"n":1.5}', "holds 64-bit integers"],
    ['{"n":"1"}', "holds 64-bit integers"],
    ['{"n":9223372036854775808}', "holds 64-bit integers"],
    ['{"x":9007199254740993}', "holds doubles"],
    ['{"s":"\\ud800"}', "cannot be written as Parquet"],
    ['{"user":{"id":1,"more":2}}', "has a field user.more"],
  ])("%s among columns that fit is a bad record", async (line, message) => {
    const fitting = '{"n":1,"x":0.5,"s":"a","user":{"id":1}}\n'.repeat(15_000);
    const cwd = folderWith({ "in.ndjson": `${fitting}${line}\n` });
    const writing = pipeline(fromFile(join(cwd, "in.ndjson")), toFile(join(cwd, "out.parquet")));
    await expect(writing).rejects.toMatchObject({ line: 15_001, message: expect.stringContaining(message) });
  });

  test("several files are merged, and one is copied", async () => {
    const path = await written(numbered(2));
    const out = join(folderWith(), "both.parquet");
    await pipeline(fromFile([path, path]), toFile(out));
    expect(await all(fromFile(out))).toEqual([...numbered(2), ...numbered(2)]);
    await pipeline(fromFile(path), toFile(out));
    expect(readFileSync(out)).toEqual(readFileSync(path));
  });
});

describe("reading", () => {
  test.each([
    ["a wrong byte", "name\xff"],
    ["a character that is cut short", "name\xc3"],
  ])("a string with %s is refused", async (_, damaged) => {
    // The next string's length, 169, is a byte that would complete the character.
    const path = await written([{ s: "name!" }, { s: "x".repeat(169) }]);
    writeFileSync(path, readFileSync(path, "latin1").replace("name!", damaged), "latin1");
    await expect(all(fromFile(path))).rejects.toThrow("a string is not UTF-8");
  });

  test("a stream and a compressed file give the same records as a file", async () => {
    const path = await written(NESTED);
    writeFileSync(`${path}.gz`, gzipSync(readFileSync(path)));
    expect(await all(fromFile(`${path}.gz`))).toEqual(NESTED);
    expect(await all(createReadStream(path, { highWaterMark: 50 }), parseParquet())).toEqual(NESTED);
  });

  test("a damaged column fails only a run that needs it", async () => {
    const path = await written(numbered(100));
    writeFileSync(path, readFileSync(path).fill(0xff, 4, 40));
    expect(await all(fromFile(path), count())).toEqual([100]);
    expect((await all(fromFile(path), pick("name")))[99]).toEqual({ name: "name 99" });
    await expect(all(fromFile(path))).rejects.toThrow(/column id is damaged/);
  });

  test.each([
    [(bytes) => bytes.subarray(0, -1), /truncated/],
    [(bytes) => bytes.subarray(0, 0), /is empty/],
    [(bytes) => bytes.subarray(1), /not Parquet/],
    [(bytes) => bytes.fill(0x7f, bytes.length - 8, bytes.length - 4), /footer is damaged/],
    [(bytes) => Buffer.concat([bytes, bytes]), /concatenated/],
  ])("a file that is not whole is refused (%#)", async (spoil, message) => {
    const path = await written(numbered(3));
    writeFileSync(path, spoil(readFileSync(path)));
    await expect(all(fromFile(path))).rejects.toMatchObject({
      code: "BAD_PARQUET",
      file: path,
      message: expect.stringMatching(message),
    });
  });
});

describe.skipIf(lacks(DUCKDB))("with DuckDB", () => {
  test.each(["V1", "V2"])(
    "its %s strings, plain or in a large dictionary, give the CSV that it gives",
    async (version) => {
      const cwd = folderWith();
      const rows = `SELECT CASE WHEN i % 5 > 0 THEN 'é,' || i END AS plain, 'k' || i % 3 AS few, NULL::VARCHAR AS nothing,
      CASE WHEN i < 2000 THEN repeat('x', 4000) || i WHEN i % 2 = 0 THEN 'first' ELSE 'last' END AS scattered
      FROM range(-1, 20000) t(n), (SELECT CASE WHEN n < 0 THEN 2000 ELSE n END AS i) ORDER BY n`;
      await duckDb(
        `COPY (${rows}) TO '${cwd}/in.parquet' (PARQUET_VERSION ${version}, STRING_DICTIONARY_PAGE_SIZE_LIMIT 20000000)`,
      );
      await duckDb(`COPY (${rows}) TO '${cwd}/expected.csv'`);
      await pipeline(fromFile(join(cwd, "in.parquet")), toFile(join(cwd, "out.csv")));
      expect(readFileSync(join(cwd, "out.csv")).equals(readFileSync(join(cwd, "expected.csv")))).toBe(true);
    },
  );

  test("it reads nulls, big integers and nested values", async () => {
    expect(await duckDb(`FROM '${await written(NESTED)}'`)).toEqual([
      { ...NESTED[0], n: "1", big: String(10n ** 30n), list: [["1"], [], null], empty: "{}" },
      { ...NESTED[1], n: String(-(2n ** 63n)), big: "-1" },
      NESTED[2],
    ]);
  });

  test("it reads numbers, nulls and nested values that were written from columns, and filters them by their range", async () => {
    const values = Array.from({ length: 30_000 }, (_, id) => ({
      id: id % 11 === 0 ? null : (id - 15_000) * 2 ** 38,
      few: -(id % 3),
      x: id % 7 === 0 ? null : id / 8 - 9,
      ok: id % 5 === 0 ? null : id % 2 === 0,
      user: id % 13 === 0 ? null : { name: `é"${id % 9}`, scores: id % 4 ? [id / 2, null] : [] },
    }));
    const cwd = folderWith({ "in.ndjson": values.map((value) => `${JSON.stringify(value)}\n`).join("") });
    await pipeline(fromFile(join(cwd, "in.ndjson")), toFile(join(cwd, "out.parquet")));
    const differing = `SELECT count(*) AS n FROM '${cwd}/out.parquet' a POSITIONAL JOIN '${cwd}/in.ndjson' b WHERE a IS DISTINCT FROM b`;
    expect(await duckDb(differing)).toEqual([{ n: "0" }]);
    const ends = `SELECT count(*) AS n FROM '${cwd}/out.parquet' WHERE id <= ${values[1].id} AND few <= -1 AND x <= ${values[1].x}`;
    expect(await duckDb(ends)).toEqual([{ n: "1" }]);
    await pipeline(fromFile(join(cwd, "out.parquet")), toFile(join(cwd, "back.ndjson")));
    expect(readFileSync(join(cwd, "back.ndjson")).equals(readFileSync(join(cwd, "in.ndjson")))).toBe(true);
  });

  const typesIn = async (path) =>
    (await duckDb(`DESCRIBE FROM '${path}'`)).map((row) => `${row.column_name} ${row.column_type}`).join(", ");

  test("a copy keeps the types that the first records do not show, also when it is empty", async () => {
    const cwd = folderWith();
    const late = (value) => `CASE WHEN i >= 15000 THEN ${value} END`;
    const rows = `SELECT ${late("i")} AS n, (i // 15000 / 2)::DOUBLE AS d, ${late("{'l': [true]}")} AS s FROM range(20000) t(i)`;
    await duckDb(`COPY (${rows}) TO '${cwd}/in.parquet' (ROW_GROUP_SIZE 4096)`);
    for (const kept of ["true", "false"]) {
      const words = ["filter", kept, "in.parquet", "-o", "out.parquet", "--threads", "2", "--part-size", "1k"];
      expect(millrace(words, { cwd })).toMatchObject({ status: 0 });
      expect(await typesIn(`${cwd}/out.parquet`)).toBe("n BIGINT, d DOUBLE, s STRUCT(l BOOLEAN[])");
    }
    millrace(["rename", "d=e", "then", "head", "9", "in.parquet", "-o", "out.parquet"], { cwd });
    expect(await typesIn(`${cwd}/out.parquet`)).toBe("n BIGINT, e DOUBLE, s STRUCT(l BOOLEAN[])");
    expect(millrace(["filter", "false", "then", "drop", "d", "in.parquet", "--to", "csv"], { cwd }).stdout).toBe(
      "n,s\n",
    );
  });

  test.each([
    ["convert in.csv --types auto", "id BIGINT, p DOUBLE"],
    ["format-parquet --double id in.csv --types auto", "id DOUBLE, p DOUBLE"],
    ["format-parquet --double a.b in.ndjson", "a STRUCT(b DOUBLE[]), p DOUBLE"],
    ["filter false then pick id then rename id=n in.csv", "n VARCHAR"],
    ["filter false then drop p in.csv", "id VARCHAR"],
  ])("%s writes %s", async (command, types) => {
    const cwd = folderWith({ "in.csv": "id,p\n1,1.00\n", "in.ndjson": '{"a":{"b":[1]},"p":1.0}\n' });
    expect(millrace([...command.split(" "), "-o", "out.parquet"], { cwd })).toMatchObject({ status: 0, stderr: "" });
    expect(await typesIn(`${cwd}/out.parquet`)).toBe(types);
  });

  test("shards of Parquet merge with their types, their errors and their rejects", async () => {
    const cwd = folderWith();
    await duckDb(
      `COPY (SELECT i AS id, i::DOUBLE AS d FROM range(20000) t(i)) TO '${cwd}/in.parquet' (ROW_GROUP_SIZE 2048)`,
    );
    const merged = (stages, ...flags) => {
      writeFileSync(join(cwd, "p.yaml"), `input: in.parquet\noutput: out.parquet\nstages: ${stages}\n`);
      const words = ["p.yaml", "--part-size", "16k", "--parts", folderWith(), ...flags];
      for (const shard of ["1/2", "2/2"]) millrace(["run", ...words, "--shard", shard], { cwd });
      return millrace(["merge", ...words], { cwd });
    };
    for (const stages of ["[filter: r.id > 5]", "[filter: r.id % 900 == 0, sort: { by: id }]"]) {
      expect(merged(stages)).toMatchObject({ status: 0 });
      expect(await typesIn(`${cwd}/out.parquet`)).toBe("id BIGINT, d DOUBLE");
    }
    const failing = '[filter: "r.id == 19000 && r.x.y"]';
    expect(merged(failing).stderr).toContain("record 19001");
    merged(failing, "--rejects", "bad.ndjson");
    expect(JSON.parse(readFileSync(join(cwd, "bad.ndjson"))).text).toBe('{"id":19000,"d":19000}');
  });

  test("it reads a file with no records", async () => {
    expect(await duckDb(`FROM '${await written([])}'`)).toEqual([]);
    const folder = folderWith({ "in.csv": "a,b\n" });
    await pipeline(fromFile(join(folder, "in.csv")), parseCsv(), toFile(join(folder, "out.parquet")));
    expect(await duckDb(`SELECT a, b FROM '${folder}/out.parquet'`)).toEqual([]);
  });

  test.each([
    ["threads", ["--threads", "2"]],
    ["a checkpoint", ["--threads", "2", "--checkpoint", "state"]],
  ])("it reads row groups that were written with %s, and so does Millrace", async (_, flags) => {
    const rows = Array.from({ length: 40_000 }, (_, id) => `${id},k${id % 7},"é ""${id}""${"x".repeat(id % 50)}"\n`);
    const cwd = folderWith({ "in.csv": `id,key,text\n${rows.join("")}` });
    const run = (...words) =>
      expect(millrace([...words, "--part-size", "32k", ...flags], { cwd })).toMatchObject({ status: 0 });
    run("filter", untilWorker("mark"), "in.csv", "-o", "out.parquet");
    const differing = `SELECT count(*) AS n FROM '${cwd}/out.parquet' a POSITIONAL JOIN read_csv('${cwd}/in.csv', all_varchar = true) b WHERE a IS DISTINCT FROM b`;
    expect(await duckDb(differing)).toEqual([{ n: "0" }]);
    expect((await duckDb(`FROM parquet_metadata('${cwd}/out.parquet')`)).length).toBeGreaterThan(30);
    run("parse-parquet", "out.parquet", "-o", "back.csv");
    expect(readFileSync(join(cwd, "back.csv")).equals(readFileSync(join(cwd, "in.csv")))).toBe(true);
  });

  test("NaN can be described and named as null, and a null struct is named in an error", async () => {
    const cwd = folderWith();
    await duckDb(`COPY (FROM (VALUES ('nan'::DOUBLE, NULL), (2, {'n': 1})) t(x, s)) TO '${cwd}/in.parquet'`);
    const run = (command) => millrace([...command.split(" "), "in.parquet"], { cwd });
    expect(run("summarise --sum x --null NaN").stdout).toBe('{"count":2,"x_sum":2}\n');
    expect(run("describe").stdout).toContain('"example":"NaN"');
    expect(run("group s.n").stderr).toContain("s is null");
    expect(run("drop x then sort").stderr).toContain("--by");
  });

  test("decimals, times and bytes keep all that they hold", async () => {
    const path = join(folderWith(), "in.parquet");
    const columns = {
      price: ["-0.07::DECIMAL(9, 2)", -0.07],
      wide: ["-0.12345678901234567891::DECIMAL(38, 20)", "-0.12345678901234567891"],
      unsigned: ["18446744073709551615::UBIGINT", 2n ** 64n - 1n],
      day: ["DATE '1969-12-31'", "1969-12-31"],
      clock: ["TIME '01:02:03.5'", "01:02:03.500000"],
      nanos: ["TIMESTAMP_NS '1969-12-31 23:59:59.123456789'", "1969-12-31T23:59:59.123456789"],
      utc: ["TIMESTAMPTZ '2024-02-29 12:00:00+01'", "2024-02-29T11:00:00.000000Z"],
      bytes: ["'a\\xFF\\x5C'::BLOB", "a\\xFF\\x5C"],
    };
    const list = Object.entries(columns).map(([name, [sql]]) => `${sql} AS ${name}`);
    await duckDb(`COPY (SELECT ${list}, INTERVAL 1 DAY AS span) TO '${path}'`);
    const [record] = await all(fromFile(path), pick(Object.keys(columns)));
    expect(Object.values(record)).toEqual(Object.values(columns).map(([, value]) => value));
    await expect(all(fromFile(path))).rejects.toThrow(/INTERVAL of column span/);
  });
});
