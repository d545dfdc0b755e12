import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cast, fromValues, parseCsv } from "../../../src/index.ts";
import { chunked, collect } from "../../support/chunks.js";
import { folderWith, millrace, ROOT } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { textOf } from "../../support/processes.js";
import { untilWorker } from "../../support/workers.js";

const castOne = async (x, type) => (await collect(fromValues([{ x }]), cast({ x: type })))[0].x;
const linesOf = (count, lineAt) => Array.from({ length: count }, (_, at) => `${lineAt(at)}\n`).join("");

test.each([
  ["integer", ["007", " 7 ", "7.00", "+0.7e1", 7], 7],
  ["integer", ["-9223372036854775808", -(2n ** 63n)], -(2n ** 63n)],
  ["integer", ["-0", "0.0"], 0],
  ["integer", ["", " ", null], null],
  ["decimal(4,2)", ["19.9", "19.900", 19.9, "1.99e1"], 19.9],
  ["decimal(2,2)", ["0.05", ".05", 5e-2], 0.05],
  ["decimal(18,2)", ["-9.5", -9.5], "-9.50"],
  ["decimal(20,8)", [1e-8], "0.00000001"],
  ["decimal(38)", ["1e30"], 10n ** 30n],
  ["number", ["1.50", "+1.5", "15e-1", 1.5], 1.5],
  ["number", ["0.10000000000000001"], 0.1],
  ["number", [Number.NaN], Number.NaN],
  ["boolean", ["TRUE", true], true],
  ["text", [12, 12n, "12"], "12"],
  ["text", [{ a: [1] }], '{"a":[1]}'],
  ["json", ['{"a":12345678901234567890}', { a: 12345678901234567890n }], { a: 12345678901234567890n }],
])("%s takes each of %s", async (type, values, expected) => {
  for (const value of values) expect(await castOne(value, type)).toEqual(expected);
});

test.each([
  ["integer", ["1.5", 1e-9, "9223372036854775808", "1e999999999", "0x10", "-", true, [1]]],
  ["decimal(4,2)", ["1.005", 0.1 + 0.2, "100", "1,5", Number.POSITIVE_INFINITY]],
  ["number", ["0.12345678901234567891", "1e999", "abc", false, new Date(0)]],
  ["boolean", ["yes", 1]],
  ["json", ["{a:1}"]],
])("%s refuses what it would have to change", async (type, values) => {
  for (const value of values) {
    const message = expect.stringContaining("x is ");
    await expect(castOne(value, type), String(value)).rejects.toMatchObject({ code: "WRONG_TYPE", message });
  }
});

test.each([
  ["n:intger", "Did you mean integer?"],
  ["n:decimal", "decimal(P,S)"],
  ["n:decimal(2,3)", "decimal(P,S)"],
  ["n:integer(8)", "takes nothing"],
  ["n:date(DD/MM/YYYY)", "has no year"],
  ["n:date(%d/%M/%Y)", "%m is the month"],
  ["n:timestamp(%F %I:%M)", "%I and %p"],
  ["n:date(%Y %Q)", "%Q means nothing"],
  ["dates", "auto,dates"],
  ["n:date(%F", "a list such as"],
])("--types %s is refused before any input is read", (types, advice) => {
  expect(millrace(["count", "--types", types])).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
});

test("a comma in a name or in parentheses does not separate, in any form of the list", async () => {
  const table = '"a, b",d\n1.5,"Jan 2, 2026"\n';
  for (const types of [
    "a, b:decimal(16, 2), d:date(%b %d, %Y)",
    ["a, b:decimal(16", "2)", "d:date(%b %d, %Y)"],
    { "a, b": "decimal(16,2)", d: "date(%b %d, %Y)" },
  ])
    expect(await collect(chunked(table), parseCsv({ types }))).toEqual([{ "a, b": "1.50", d: "2026-01-02" }]);
});

const TYPES = "n:integer,d:date(%d/%m/%Y),p:decimal(18,2)";
const SOURCES = {
  "a.csv": "n,d,p\n07,31/01/2026,9.5\n",
  "a.tsv": "n\td\tp\n07\t31/01/2026\t9.5\n",
  "a.ndjson": '{"n":"07","d":"31\\/01\\/2026","p":9.5}\n',
  "a.json": '[{"n":7.0,"d":"31/01/2026","p":"9.5"}]',
  "a.log": "n=07 d=31/01/2026 p=9.5\n",
};

test.each([
  ...["csv", "tsv", "ndjson", "json", "parquet"].map((suffix) => [`convert a.${suffix}`]),
  ["parse-log logfmt a.log"],
  ["extract n=(?<n>\\S+).d=(?<d>\\S+).p=(?<p>.*) a.log"],
  ["join a.ndjson --on n keys.csv"],
])("named types apply in: %s", (command) => {
  const cwd = folderWith({ ...SOURCES, "keys.csv": "n\n7\n" });
  if (command.includes("parquet")) millrace(["convert", "a.csv", "-o", "a.parquet"], { cwd });
  const types = command.startsWith("join")
    ? ["--types", "n:integer", "--other-option", `types=${TYPES}`]
    : ["--types", TYPES];
  expect(millrace([...command.split(" "), ...types, "--to", "ndjson"], { cwd })).toMatchObject({
    stdout: '{"n":7,"d":"2026-01-31","p":"9.50"}\n',
    stderr: "",
  });
});

test("JSON keeps the text of other fields, and records that lack the field", () => {
  const input = '{"a": 1.50, "u": {"n": "1"}}\n{"u": null}\n{}\n[1]\n2\n{"u":{"n":""}}\n';
  const { stdout, stderr } = millrace(["convert", "--from", "ndjson", "--types", "u.n:integer,aa:date"], { input });
  expect(stdout).toBe('{"a": 1.50, "u": {"n": 1}}\n{"u": null}\n{}\n[1]\n2\n{"u":{"n":null}}\n');
  expect(stderr).toContain("no record has the field aa");
});

test("a table's other cells keep their spelling, and its options for numbers apply", async () => {
  const input = 'x;p;d\n"01,50";1.250,5;NA\n';
  const words = ["convert", "--from", "csv", "--decimal-comma", "--null", "NA", "--types", "p:decimal(18,2),d:date"];
  expect(millrace([...words, "--to", "ndjson"], { input }).stdout).toBe('{"x":"01,50","p":"1250.50","d":null}\n');
  expect(await collect(chunked("a,07\n"), parseCsv({ header: false, types: "1:integer" }))).toEqual([["a", 7]]);
});

test("a wide decimal that was read with a decimal comma keeps its value, and is written with one", () => {
  const flags = ["--from", "csv", "--decimal-comma", "--types", "p:decimal(18,3)"];
  const run = (...words) => millrace([...words, ...flags], { input: "k;p\nx;1,25\n" }).stdout;
  expect(run("convert")).toBe("k;p\nx;1,250\n");
  expect(run("map", "({ p: r.p, k: r.k })", "--to", "tsv")).toBe("p\tk\n1,250\tx\n");
  expect(run("cast", "p:number", "--to", "ndjson")).toBe('{"k":"x","p":1.25}\n');
});

test("named types apply to the format of a plugin", () => {
  const words = ["map", "r.start", "--types", "start:decimal(20,1)", "--plugin", "samples/plugins/bed.js"];
  expect(millrace([...words, "samples/data/peaks.bed"], { cwd: ROOT }).stdout).toMatch(/^100\.0\n/);
});

test("auto,dates infers ISO dates and timestamps, and auto alone does not", async () => {
  const table = [
    "day,local,utc,mixed,fine,unreal",
    "2026-01-31,2026-01-31,2026-01-31T10:00+01,2026-01-31T10:00Z,2026-01-31 10:00:00.123456789,2026-02-31",
    ",2026-01-31 10:00,,2026-01-31T10:00,,2026-01-31\n",
  ].join("\n");
  expect((await collect(chunked(table), parseCsv({ types: "auto,dates" }))).map(Object.values)).toEqual([
    [
      "2026-01-31",
      "2026-01-31T00:00:00.000000",
      "2026-01-31T09:00:00.000000Z",
      "2026-01-31T10:00Z",
      "2026-01-31T10:00:00.123456789",
      "2026-02-31",
    ],
    [null, "2026-01-31T10:00:00.000000", null, "2026-01-31T10:00", null, "2026-01-31"],
  ]);
  expect(await collect(chunked(table), parseCsv({ types: "auto" }))).toEqual(await collect(chunked(table), parseCsv()));
});

/** The first 300 records have no time. Then come times in UTC, but for one that is local. */
const timeAt = (at) => (at < 300 ? "" : `2026-01-31T10:00:0${at % 10}${at === 1500 ? "" : "+01:00"}`);
const LONG_INPUTS = {
  "in.csv": `id,t\n${linesOf(2000, (id) => `${id},${timeAt(id)}`)}`,
  "in.ndjson": linesOf(2000, (id) => JSON.stringify({ id, t: timeAt(id) })),
};

test.each(Object.keys(LONG_INPUTS))(
  "the first timestamp of %s decides on threads, in shards and in branches",
  (file) => {
    const settings = `input: ${file}\ntypes: {id: integer, t: timestamp}\nonError: skip\n`;
    const cwd = folderWith({ ...LONG_INPUTS, "p.yaml": `${settings}stages:\n  - set: s = formatTime(r.t, "%S")\n` });
    const expected = linesOf(2000, (id) =>
      JSON.stringify(
        id < 300 ? { id, t: null, s: null } : { id, t: `2026-01-31T09:00:0${id % 10}.000000Z`, s: `0${id % 10}` },
      ),
    ).replace(/^{"id":1500,.*\n/m, "");
    const run = (...words) => millrace([...words, "--part-size", "1k"], { cwd });
    const stage = ["set", 's = formatTime(r.t, "%S")', file, "--types", "id:integer,t:timestamp", "--on-error", "skip"];
    const threads = ["filter", untilWorker(join(cwd, "mark")), "then", ...stage, "--threads", "2", "--to", "ndjson"];
    expect(run(...threads).stdout).toBe(expected);
    for (const index of [1, 2, 3, 4]) run("run", "p.yaml", "--shard", `${index}/4`, "-o", "{shard}.ndjson");
    expect([1, 2, 3, 4].map((index) => textOf(cwd, `${index}.ndjson`)).join("")).toBe(expected);
    for (const index of [1, 2, 3, 4])
      run("run", "p.yaml", "--shard", `${index}/4`, "--parts", "parts", "-o", "all.ndjson");
    expect(run("merge", "p.yaml", "--parts", "parts", "-o", "all.ndjson").stderr).toContain("1 record rejected");
    expect(textOf(cwd, "all.ndjson")).toBe(expected);
    const branch =
      "stages:\n  - tee:\n      - stages: [cast: 'id:text', head: 1]\n        output: b.ndjson\n  - count\n";
    writeFileSync(join(cwd, "b.yaml"), settings + branch);
    run("run", "b.yaml");
    expect(textOf(cwd, "b.ndjson")).toBe('{"id":"0","t":null}\n');
  },
);

test.skipIf(lacks(DUCKDB)).each([
  ["--types on CSV", (types) => ["convert", "a.csv", "--types", types]],
  ["--types on NDJSON", (types) => ["convert", "a.ndjson", "--types", types]],
  ["cast", (types) => ["cast", types, "a.csv"]],
])("DuckDB sees the types of %s in Parquet", async (_, command) => {
  const cwd = folderWith({
    "a.csv": 'n,p,w,d,t,u,j\n7,19.9,1234567890123456.78,31.1.2026,2026-01-31 10:00,2026-01-31T10:00+01,"{""a"":1}"\n',
    "a.ndjson":
      '{"n":"7","p":19.9,"w":1234567890123456.78,"d":"31.1.2026","t":"2026-01-31 10:00","u":"2026-01-31T10:00+01","j":{"a":1}}\n',
  });
  const types = "n:integer,p:decimal(10,2),w:decimal(18,2),d:date(%d.%m.%Y),t:timestamp,u:timestamp,j:json";
  expect(millrace([...command(types), "-o", "b.parquet"], { cwd })).toMatchObject({ status: 0, stderr: "" });
  const described = "select typeof(columns(*)) || ' ' || columns(*)::varchar";
  const expected = `select 7::bigint n, 19.9::decimal(10,2) p, 1234567890123456.78 w, date '2026-01-31' d,
    timestamp '2026-01-31 10:00' t, timestamptz '2026-01-31 09:00:00Z' u, '{"a":1}'::json j`;
  expect(await duckDb(`${described} from '${join(cwd, "b.parquet")}'`)).toEqual(
    await duckDb(`${described} from (${expected})`),
  );
});

test.skipIf(lacks(DUCKDB))("the wide decimals and local timestamps of Parquet can be converted", async () => {
  const cwd = folderWith();
  const row =
    "9.5::decimal(18,2) paid, 10::decimal(18,2) due, timestamp '2026-07-01 12:00' t, {'at': t::timestamp_ms} s";
  await duckDb(`copy (select ${row}) to '${join(cwd, "a.parquet")}'`);
  const run = (...words) => millrace([...words, "a.parquet"], { cwd });
  for (const code of ["r.due > r.paid", "r.due + r.paid"]) {
    expect(run("map", code).stderr).toContain("--types due:number,paid:number");
    expect(run("map", code, "--types", "paid:number,due:number").stderr).toBe("");
  }
  expect(run("map", "r.paid + r.due", "--types", "paid:number,due:number").stdout).toBe("19.5\n");
  expect(run("map", "r.paid + r.due", "--types", "paid:number").stderr).toContain("due:number");
  expect(run("pick", "t,s", "--zone", "Europe/Berlin").stdout).toBe(
    '{"t":"2026-07-01T10:00:00.000000Z","s":{"at":"2026-07-01T10:00:00.000Z"}}\n',
  );
});
