import { expect, test } from "vitest";
import { formatCsv, formatNdjson, formatTsv, map, parseCsv, parseTsv, pick, sort } from "../../../src/index.ts";
import { chunked, collect, outcome, written } from "../../support/chunks.js";
import { folderWith, millrace } from "../../support/command.js";

const TABLE = "zip,n,ok,phone,none\n007,1.50,true,+1,\n123,,FALSE,2,\n124,12345678901234567890,,3,\n";
const GERMAN = "k;n\na;1.250,5\nb;NA\n";
const GERMAN_OPTIONS = { types: "auto", decimalComma: true, null: "NA" };

test("auto gives each column one type, and a leading zero or plus makes it text", async () => {
  const expected = [
    { zip: "007", n: 1.5, ok: true, phone: "+1", none: "" },
    { zip: "123", n: null, ok: false, phone: "2", none: "" },
    { zip: "124", n: 12345678901234567890n, ok: null, phone: "3", none: "" },
  ];
  expect(await collect(chunked(TABLE, [7]), parseCsv({ types: "auto" }))).toEqual(expected);
  expect(await collect(chunked(TABLE.replaceAll(",", "\t")), parseTsv(), { types: "auto" })).toEqual(expected);
});

test("named types win over auto, and other columns stay text without it", async () => {
  const first = async (types) => (await collect(chunked(TABLE), parseCsv({ types }), pick("zip,n")))[0];
  expect(await first("auto,zip:number")).toEqual({ zip: 7, n: 1.5 });
  expect(await first({ zip: "number" })).toEqual({ zip: 7, n: "1.50" });
  expect(await first(["auto", "n:text"])).toEqual({ zip: "007", n: "1.50" });
});

test("auto decides from 10,000 rows, and a later cell that does not fit names the option", async () => {
  const after = (rows, cell) =>
    outcome(chunked(`n\n${"1\n".repeat(rows)}${cell}\n`, [4096]), parseCsv({ types: "auto" }));
  expect((await after(9999, "x")).values[0]).toEqual({ n: "1" });
  for (const cell of ["x", "01"]) {
    const { values, error } = await after(10_000, cell);
    expect(values).toHaveLength(10_000);
    expect(error).toMatchObject({ code: "WRONG_TYPE", line: 10_002, hint: expect.stringContaining("--types") });
  }
});

test("untouched cells keep their spelling", async () => {
  const through = (stage) => written([chunked(TABLE), parseCsv({ types: "auto" }), stage, formatCsv()]);
  expect(await through(pick("ok,n"))).toBe("ok,n\ntrue,1.50\nFALSE,\n,12345678901234567890\n");
  expect(await through(map("({ ...r, zip: 0 })"))).toContain("\n0,1.50,true,+1,\n0,,FALSE,");
});

test("a computed column keeps its type through sort", async () => {
  for (const types of [undefined, "auto"]) {
    const add = map("({ ...r, n: r.k + '!', m: r.k === 'a' ? 10 : 9, none: null })");
    const text = await written([
      chunked("k,n\na,1\nb,2\n"),
      parseCsv({ types }),
      add,
      sort({ by: "m" }),
      formatNdjson(),
    ]);
    expect(text).toBe('{"k":"b","n":"b!","m":9,"none":null}\n{"k":"a","n":"a!","m":10,"none":null}\n');
  }
});

test("a table that was read with decimal commas is written with them", async () => {
  const through = (code, writer) => written([chunked("k;n\na;1.250,5\n"), parseCsv(GERMAN_OPTIONS), map(code), writer]);
  expect(await through("({ ...r, m: r.n / 4 })", formatCsv())).toBe("k;n;m\na;1.250,5;312,625\n");
  expect(await through("({ m: r.n / 4, v: '1.5' })", formatTsv())).toBe("m\tv\n312,625\t1.5\n");
  expect(await through("({ ...r, m: r.n / 4 })", formatNdjson())).toBe('{"k":"a","n":1250.5,"m":312.625}\n');
});

test("the shell, YAML and code take the same options, for the reader or the whole run", async () => {
  const expected = '{"k":"a","n":1250.5}\n{"k":"b","n":null}\n';
  const options = "types: auto, decimal-comma: true, null: NA";
  const cwd = folderWith({
    "a.csv": GERMAN,
    "run.yaml": `{ input: a.csv, to: ndjson, ${options}, stages: [head: 2] }`,
    "reader.yaml": `{ input: a.csv, to: ndjson, stages: [parse-csv: { ${options} }] }`,
  });
  const flags = "--types auto --decimal-comma --null NA --to ndjson";
  for (const command of [`head 2 a.csv ${flags}`, "run run.yaml", "run reader.yaml"]) {
    expect(millrace(command.split(" "), { cwd }), command).toMatchObject({ stdout: expected, stderr: "" });
  }
  expect(await written([chunked(GERMAN), parseCsv(GERMAN_OPTIONS), formatNdjson()])).toBe(expected);
  expect(await written([chunked(GERMAN), parseCsv(), formatNdjson()], GERMAN_OPTIONS)).toBe(expected);
});
