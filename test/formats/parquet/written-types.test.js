import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { fromValues, pipeline, toFile } from "../../../src/index.ts";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";

const typesIn = async (path) =>
  (await duckDb(`DESCRIBE FROM '${path}'`)).map((row) => `${row.column_name} ${row.column_type}`).join(", ");
const lines = (count, line) => Array.from({ length: count }, (_, at) => `${line(at)}\n`).join("");
const run = (cwd, command) => millrace(Array.isArray(command) ? command : command.split(" "), { cwd });
const QUIET = { status: 0, stderr: "" };

describe.skipIf(lacks(DUCKDB))("declared types", () => {
  test("the footers of several inputs are united, on any number of threads", async () => {
    const cwd = folderWith();
    const a = "SELECT i::INT AS n, 1.5::DECIMAL(4, 1) AS d, TIMESTAMP_MS '2024-01-01' AS t FROM range(12000) t(i)";
    const b =
      "SELECT 2::BIGINT << 40 AS n, 0.125::DECIMAL(18, 3) AS d, make_timestamp(1) AS t, DATE '2024-02-29' AS day";
    await duckDb(`COPY (${a}) TO '${cwd}/a.parquet' (ROW_GROUP_SIZE 2048); COPY (${b}) TO '${cwd}/b.parquet'`);
    for (const threads of [1, 2]) {
      expect(run(cwd, `convert a.parquet b.parquet -o c.parquet --part-size 4k --threads ${threads}`)).toMatchObject(
        QUIET,
      );
      expect(await typesIn(`${cwd}/c.parquet`)).toBe("n BIGINT, d DECIMAL(18,3), t TIMESTAMP, day DATE");
      const both = `FROM read_parquet(['${cwd}/a.parquet', '${cwd}/b.parquet'], union_by_name = true)`;
      expect(await duckDb(`FROM '${cwd}/c.parquet' ORDER BY n`)).toEqual(await duckDb(`${both} ORDER BY n`));
    }
  });

  test("a compressed input's footer is united with those before it", async () => {
    const cwd = folderWith();
    await duckDb(
      `COPY (SELECT 1::INT AS n) TO '${cwd}/a.parquet'; COPY (SELECT 2::BIGINT << 40 AS n) TO '${cwd}/b.parquet'`,
    );
    for (const name of ["a", "b"])
      writeFileSync(`${cwd}/${name}.parquet.gz`, gzipSync(readFileSync(`${cwd}/${name}.parquet`)));
    expect(run(cwd, "convert a.parquet.gz b.parquet.gz -o c.parquet")).toMatchObject(QUIET);
    expect(await duckDb(`FROM '${cwd}/c.parquet'`)).toEqual([{ n: "1" }, { n: String(2 ** 41) }]);
  });

  test.each(["group k --sum d", "set d=r.d*2", "map Object.assign({},r)"])(
    "whole doubles stay doubles after %s",
    async (stage) => {
      const cwd = folderWith();
      await duckDb(`COPY (SELECT 'a' AS k, i::DOUBLE AS d FROM range(3) t(i)) TO '${cwd}/in.parquet'`);
      expect(run(cwd, `${stage} in.parquet -o out.parquet`)).toMatchObject(QUIET);
      expect(await typesIn(`${cwd}/out.parquet`)).toMatch(/ d(_sum)? DOUBLE$/);
    },
  );

  test("--types gives columns of dates, timestamps, decimals and JSON", async () => {
    const row = (at) => `${at},29/02/2024,2024-01-01T01:00:00+01:00,-19.9,"{""a"":[1]}"`;
    const cwd = folderWith({ "in.csv": `n,day,t,price,doc\n${lines(10_010, row)}` });
    const types = "n:integer,day:date(%d/%m/%Y),t:timestamp,price:decimal(10,2),doc:json";
    expect(run(cwd, `convert in.csv --types ${types} -o out.parquet`)).toMatchObject(QUIET);
    expect(await typesIn(`${cwd}/out.parquet`)).toBe(
      "n BIGINT, day DATE, t TIMESTAMP WITH TIME ZONE, price DECIMAL(10,2), doc JSON",
    );
    expect(await duckDb(`SELECT DISTINCT day, epoch(t) AS t, price, doc FROM '${cwd}/out.parquet'`)).toEqual([
      { day: "2024-02-29", t: 1704067200, price: "-19.90", doc: '{"a":[1]}' },
    ]);
  });

  test("from code, a Date is a timestamp and a Uint8Array is binary", async () => {
    const path = join(folderWith(), "out.parquet");
    await pipeline(fromValues([{ at: new Date(-1), bytes: [Uint8Array.of(0, 255), Buffer.from("a")] }]), toFile(path));
    expect(await typesIn(path)).toBe("at TIMESTAMP WITH TIME ZONE, bytes BLOB[]");
    expect(await duckDb(`SELECT epoch_ms("at") AS ms, hex(bytes[1] || bytes[2]) AS hex FROM '${path}'`)).toEqual([
      { ms: "-1", hex: "00FF61" },
    ]);
  });

  const TYPED = `SELECT i, 1::UTINYINT AS small, 0.5::FLOAT AS f, 1.5::DECIMAL(4, 2) AS d, DATE '2024-01-01' AS day,
    TIMESTAMP_MS '2024-01-01' AS t, uuid() AS id, 'a'::BLOB AS bytes, {'l': [DATE '2024-01-01']} AS s, MAP {1: 1} AS m FROM range(ROWS) t(i)`;

  test("a value that its type does not hold is a bad record that names the field, among the first records or later", async () => {
    const changes = [
      "small=256",
      "small=-1",
      "small=1.5",
      "f=0.1",
      "d=1.005",
      "d=100",
      "day='2023-02-29'",
      "t='2024-01-01T00:00:00.0001'",
      "t='2024-01-01T00:00:00.000Z'",
      "id='a'",
      "bytes='é'",
      "s.l=['soon']",
      "m={a:1}",
    ];
    const cwd = folderWith();
    await duckDb(`COPY (${TYPED.replace("ROWS", 10_000 + changes.length * 2)}) TO '${cwd}/in.parquet'`);
    // A stage that says that it gives the same records keeps their types, whatever it does to them.
    const plugin = `import { defineStage } from ${JSON.stringify(new URL("../../../dist/index.js", import.meta.url).href)};
      const changes = [${changes.map((change) => `(r) => { r.${change}; }`)}];
      export const spoil = defineStage({ name: "spoil", summary: "Spoil", takes: "any", gives: "same", scales: "per-record",
        start: () => ({ push: (batch) => batch.map((r) => ((changes[r.i] ?? changes[r.i - ${10_000 + changes.length}])?.(r), r)) }) });`;
    writeFileSync(join(cwd, "spoil.mjs"), plugin);
    const result = run(cwd, "--plugin ./spoil.mjs spoil in.parquet -o out.parquet --rejects bad.ndjson");
    expect(result.status, result.stderr).toBe(0);
    const named = readFileSync(join(cwd, "bad.ndjson"), "utf8")
      .trim()
      .split("\n")
      .map((line) => /(\w+)[\w.[\]]* is /.exec(line)[1]);
    const fields = changes.map((change) => /^\w+/.exec(change)[0]);
    expect(named).toEqual([...fields, ...fields]);
    expect(await duckDb(`SELECT count(*) AS n, min(i) AS first FROM '${cwd}/out.parquet'`)).toEqual([
      { n: "10000", first: String(changes.length) },
    ]);
  });
});

describe.skipIf(lacks(DUCKDB))("inferred types", () => {
  async function expectInAll(folder, count, types) {
    const files = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".parquet"));
    expect(files.length).toBe(count);
    for (const name of files) expect(await typesIn(join(folder, name))).toBe(types);
  }

  test("every file of to-files has the same", async () => {
    const cwd = folderWith({ "in.csv": "day,amount\n1,10\n2,10.5\n", "in.ndjson": '{"a":1}\n{"a":null,"b":true}\n' });
    expect(run(cwd, "to-files o/day={day}/p.parquet --types amount:number in.csv")).toMatchObject(QUIET);
    await expectInAll(join(cwd, "o"), 2, "day BIGINT, amount DOUBLE");
    expect(run(cwd, "to-files n/{#}.parquet --records 1 in.ndjson")).toMatchObject(QUIET);
    await expectInAll(join(cwd, "n"), 2, "a BIGINT, b BOOLEAN");
  });

  test("files that are split by value have their own fields, in those types", async () => {
    const early = lines(10_001, (at) => JSON.stringify({ k: "a", n: at / 2, only: { x: 1 } }));
    const cwd = folderWith({ "in.ndjson": `${early}{"k":"b","n":1,"late":{"y":true}}\n` });
    expect(run(cwd, "to-files {k}/p.parquet in.ndjson")).toMatchObject(QUIET);
    await expectInAll(join(cwd, "a"), 1, "k VARCHAR, n DOUBLE, only STRUCT(x BIGINT)");
    await expectInAll(join(cwd, "b"), 1, "k VARCHAR, n DOUBLE, late STRUCT(y BOOLEAN)");
  });

  test("a filter that changes a field does not leave it its old type", async () => {
    const cwd = folderWith({ "in.csv": "n\n1\n" });
    expect(run(cwd, "filter (r.n/=4,true) in.csv --types n:integer -o o/p.parquet")).toMatchObject({ status: 0 });
    await expectInAll(join(cwd, "o"), 1, "n DOUBLE");
  });

  test.each([
    ["flatten", "l DATE[], s.a SMALLINT"],
    ["flat-map r.l.map(d=>({s:r.s,d}))", "s STRUCT(a SMALLINT), d DATE"],
  ])("%s keeps the types of lists and of a struct that may be null", async (stage, columns) => {
    const cwd = folderWith();
    await duckDb(
      `COPY (SELECT [DATE '2020-01-01'] l, CASE WHEN i % 12000 > 0 THEN {a: 1::SMALLINT} END s FROM range(12001) t(i)) TO '${cwd}/in.parquet'`,
    );
    expect(run(cwd, `${stage} in.parquet -o o/p.parquet`)).toMatchObject(QUIET);
    await expectInAll(join(cwd, "o"), 1, columns);
  });

  test("inputs whose types have nothing in common get a warning", async () => {
    const cwd = folderWith();
    for (const type of ["DATE", "TIMESTAMP"])
      await duckDb(`COPY (SELECT ${type} '2020-01-01' t) TO '${cwd}/${type}.parquet'`);
    expect(run(cwd, "convert DATE.parquet TIMESTAMP.parquet -o o.parquet").stderr).toContain(
      "both date and timestamp(us)",
    );
  });

  test("to-files rejects a record that does not fit them, with its line", () => {
    const cwd = folderWith({ "in.ndjson": '{"k":"a","n":1}\n{"k":"b","n":"x"}\n' });
    expect(run(cwd, "to-files {k}.parquet in.ndjson")).toMatchObject({
      status: 3,
      stderr: expect.stringMatching(/in.ndjson(:|, line )2.*n is "x"/s),
    });
  });

  test("every shard's own output has the same", async () => {
    const cwd = folderWith({
      "in.csv": `id,amount\n${lines(3000, (at) => `${at},${at === 1500 ? 0.5 : 1}`)}`,
      "p.yaml": "input: in.csv\ntypes: auto\npart-size: 2k\noutput: o/{shard}.parquet\nstages: [filter: r.id < 2000]\n",
    });
    for (const shard of [1, 2, 3, 4]) expect(run(cwd, `run p.yaml --shard ${shard}/4`)).toMatchObject({ status: 0 });
    await expectInAll(join(cwd, "o"), 4, "id BIGINT, amount DOUBLE");
    expect(await duckDb(`SELECT sum(amount) AS sum FROM '${cwd}/o/*.parquet'`)).toEqual([{ sum: 1999.5 }]);
  });

  test.each([
    ['{"t":[]}', '{"t":[{"a":1}]}', "t:json"],
    ['{"u":{"a":1}}', '{"u":{"b":1}}', "u:json"],
    ['{"a":1}', '{"a":1,"late":[2]}', "late:json"],
  ])("the advice works when many of %s come before %s", (first, last, types) => {
    const cwd = folderWith({ "in.ndjson": `${lines(10_000, () => first)}${last}\n` });
    expect(run(cwd, "convert in.ndjson -o out.parquet")).toMatchObject({
      status: 3,
      stderr: expect.stringContaining(`--types ${types}`),
    });
    expect(run(cwd, `convert in.ndjson -o out.parquet --types ${types}`)).toMatchObject(QUIET);
    expect(run(cwd, "tail 1 out.parquet").stdout).toBe(`${last}\n`);
  });

  test.each([
    ["765629939811020802\n7.02608E+17\n"],
    ["7.02608E+17\n765629939811020802\n"],
    [`${lines(10_000, () => "765629939811020802")}7.02608E+17\n`],
  ])("a rounded id among exact ones is an integer, with a warning (%#)", async (rows) => {
    const cwd = folderWith({ "in.csv": `id\n${rows}` });
    expect(run(cwd, "convert in.csv --types auto -o out.parquet")).toMatchObject({
      status: 0,
      stderr: expect.stringContaining("may already be lost"),
    });
    expect(await duckDb(`SELECT DISTINCT id FROM '${cwd}/out.parquet' ORDER BY id`)).toEqual([
      { id: "702608000000000000" },
      { id: "765629939811020802" },
    ]);
  });

  test("nested JSON in any spelling gives what DuckDB reads in it", async () => {
    const spellings = [
      '{"u":{"s":"a","n":1.5,"l":[[1],[],null]},"t":[{"b":true},{}]}',
      '{ "t" : [ { "b" : false } , null ] , "u" : { "l" : [ [ -12345678901234567 , 2 ] ] , "n" : 1e-3 , "s" : "]}\\"\\\\\\u00e9" } }',
      '{"u":{},"t":[ ]}',
      '{"u":{"n":-0.1234567890123456789,"s":null},"t":null}',
    ];
    const escaped = '{"u":{"\\u0073":"key with an escape"}}';
    const cwd = folderWith({ "in.ndjson": `${lines(20_000, (at) => spellings[at % 4])}${escaped}\n` });
    expect(run(cwd, "convert in.ndjson -o out.parquet")).toMatchObject(QUIET);
    const differing = `SELECT count(*) AS n FROM '${cwd}/out.parquet' a POSITIONAL JOIN '${cwd}/in.ndjson' b WHERE a IS DISTINCT FROM b`;
    expect(await duckDb(differing)).toEqual([{ n: "0" }]);
  });
});
