import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parquetMetadata } from "hyparquet";
import { ByteWriter } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { describe, expect, test } from "vitest";
import { filter, fromFile, pick, records } from "../../../src/index.ts";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { collect } from "../../support/processes.js";
import { randomIntegers } from "../../support/random.js";

const GROUP = 2048;

/** For each column, the values of its six row groups. Each group has the two values of its pair in turn. */
const COLUMNS = {
  int: ["BIGINT", "-9 -3 NULL NULL 0 0 7 NULL 10 20 9007199254740993 9007199254740995"],
  unsigned: ["UBIGINT", "0 1 2 18446744073709551615 9223372036854775808 9223372036854775809 5 NULL 7 7 8 9"],
  small: ["UINTEGER", "0 1 2 4294967295 2147483648 2147483649 5 NULL 7 7 8 9"],
  double: ["DOUBLE", "-0.0 -0.0 nan 1.5 7 nan nan nan -inf inf 0.1 NULL"],
  float: ["FLOAT", "0.1 0.1 1.5 7 nan 2 -3 -1 NULL NULL 10 20"],
  price: ["DECIMAL(9,2)", "0.1 0.1 1.5 7 -3 NULL 9.5 10 19.9 20 0 0"],
  wide: ["DECIMAL(18,2)", "0.1 0.1 1.5 7 -3 NULL 9.5 10 19.9 20 0 0"],
  text: ["VARCHAR", `10 9 a b ｚ 😀 😀 😁 NULL 7 ${"é".repeat(300)}a ${"é".repeat(300)}b`],
  flag: ["BOOLEAN", "true true false false true false NULL true NULL NULL false NULL"],
  day: [
    "DATE",
    "1999-12-31 2000-01-01 2024-02-29 12024-01-01 -0044-03-15 0001-01-01 NULL 2024-03-01 2030-01-01 2031-01-01 1960-01-01 1960-01-02",
  ],
  at: [
    "TIMESTAMP",
    "2024-02-29T00:00:00.000001 2024-02-29T00:00:00.000002 1960-01-01 1961-01-01 NULL NULL 2030-01-01 2031-01-01 2000-01-01 NULL 2001-01-01 2001-01-01",
  ],
};
const CONSTANTS = [
  ...["0", "-0", "7", "-3", "0.1", "1.5", "10", "19.9", "4294967295", "9007199254740992", "9007199254740993n", "1e19"],
  ...["null", "true", "false", "params.number", "params.text", "Number(params.text)", "Number('x')"],
  ...["", "7", "1.5", "9.50", "a", "b", "ｚ", "😀", "\ue000", "+", "2024-02-29", "2024-02-29T00:00:00.000001"].map(
    (text) => JSON.stringify(text),
  ),
  JSON.stringify(`${"é".repeat(300)}b`),
];
const OPERATORS = ["<", "<=", ">", ">=", "==", "===", "!=", "!=="];

async function written(select, groups) {
  const path = join(folderWith(), "in.parquet");
  await duckDb(
    `COPY (SELECT i AS id, ${select} FROM range(${groups * GROUP}) t(i)) TO '${path}' (ROW_GROUP_SIZE ${GROUP})`,
  );
  return path;
}

/** Overwrites the first page's header in each chunk of some row groups. */
function damage(path, ...indexes) {
  const bytes = readFileSync(path);
  const { row_groups: groups } = parquetMetadata(new Uint8Array(bytes).buffer);
  for (const { meta_data: chunk } of indexes.flatMap((index) => groups[index].columns)) {
    const start = Number(chunk.dictionary_page_offset ?? chunk.data_page_offset);
    bytes.fill(0xff, start, start + 8);
  }
  writeFileSync(path, bytes);
}

const idsOf = async (path, condition, params) =>
  (await collect(records(fromFile(path), filter(condition), pick("id"), { params, onNote() {} }))).map(({ id }) => id);

describe.skipIf(lacks(DUCKDB))("filter, on row groups with statistics,", () => {
  test("keeps what JavaScript keeps", async () => {
    const columns = Object.entries(COLUMNS).map(([name, [type, values]]) => {
      const list = values.split(" ").map((value) => (value === "NULL" ? value : `'${value}'`));
      return `[${list}][i // ${GROUP} * 2 + i % 2 + 1]::${type} AS "${name}"`;
    });
    const path = await written(columns.join(), 6);
    const rows = (await collect(records(fromFile(path)))).filter(({ id }) => id % GROUP < 2);
    const params = { number: 7, text: "7" };
    const random = randomIntegers(23);
    const oneOf = (list) => list[random(list.length)];
    const comparison = () => {
      const sides = [`r.${oneOf(Object.keys(COLUMNS))}`, oneOf(CONSTANTS)];
      return (random(4) ? sides : sides.reverse()).join(` ${oneOf(OPERATORS)} `);
    };
    for (let round = 0; round < (process.env.MILLRACE_THOROUGH ? 4000 : 300); round++) {
      const condition = random(4) ? comparison() : `${comparison()} ${oneOf(["&&", "||"])} ${comparison()}`;
      const passes = new Function("r", "params", `return ${condition}`);
      const expected = rows.filter((row) => passes(row, params)).map(({ id }) => id);
      expect(await idsOf(path, `(${condition}) && r.id % ${GROUP} < 2`, params), condition).toEqual(expected);
    }
  }, 300_000);

  test.for([
    "r.id >= 4096 && r.id < 4098",
    "4098 > r.id && r.text >= '004096' && r.text.length",
    "r.id === Number(params.id) || r.id == 4097",
    "r.day >= '1981-03-20' && r.day < '1981-03-22'",
    (row) => row.half > 2047.5 && row.half <= 2048.5 && row.id < 4098,
  ])("does not read those that %s rules out", async (condition) => {
    const path = await written(
      "lpad(i::VARCHAR, 6, '0') AS text, '1970-01-01'::DATE + i::INT AS day, i / 2 AS half",
      4,
    );
    damage(path, 1, 3);
    expect(await idsOf(path, condition, { id: "4096" })).toEqual([4096, 4097]);
    await expect(idsOf(path, "r.id % 2")).rejects.toMatchObject({ code: "BAD_PARQUET" });
  });

  test("still runs code that comes before the comparison, and a Number of the caller's", async () => {
    const path = await written("CASE WHEN i <> 3000 THEN {'n': i} END AS s", 2);
    for (const condition of ["r.s.n < 0", "r.s.n.toFixed() && r.id < 0", "r.id < 0 || r.s.n < 0"])
      await expect(idsOf(path, condition)).rejects.toMatchObject({ code: "CODE_THREW" });
    let calls = 0;
    await idsOf(path, (r) => calls++ >= 0 && r.id < 0);
    expect(calls).toBe(2 * GROUP);
    const withOwnNumber = new Function("Number", "return (r) => r.id < Number(0)")((value) => value + 2);
    expect(await idsOf(path, withOwnNumber)).toEqual([0, 1]);
  });

  test.for(["1", "2"])("gives the same counts, rejects and warnings as without them on %s threads", async (threads) => {
    const cwd = join(await written("i::VARCHAR AS text", 8), "..");
    const run = (first) => {
      const stages = ["filter", "r.id % 2 === 0", "then", "filter", `${first} && r.text > params.n && r.nope !== 1`];
      const flags = ["--param", "n=5", "--on-error", "skip", "--max-rejects", "1%", "--report", "report.json"];
      const words = [
        ...stages,
        "then",
        "assert",
        "r.id % 100",
        "in.parquet",
        "--threads",
        threads,
        "--part-size",
        "4k",
      ];
      const { status, stdout, stderr } = millrace([...words, ...flags], { cwd });
      const { stages: counts, rejected } = JSON.parse(readFileSync(join(cwd, "report.json"), "utf8"));
      return { status, stdout, stderr, counts, rejected };
    };
    const result = run("r.id >= 9000 && r.id < 9500");
    expect(result).toMatchObject({ status: 0, rejected: 5, stderr: expect.stringContaining("nope") });
    expect(result).toEqual(run("!!(r.id >= 9000 && r.id < 9500)"));
  });

  test("trusts no bound that was cut short without being rounded up", async () => {
    const path = await written("'abc' || i AS text", 1);
    const bytes = readFileSync(path);
    const metadata = parquetMetadata(new Uint8Array(bytes).buffer);
    metadata.row_groups[0].columns[1].meta_data.statistics = { min_value: "ab", max_value: "ab", null_count: 0n };
    const footer = new ByteWriter();
    writeMetadata(footer, metadata);
    const data = bytes.subarray(0, -8 - metadata.metadata_length);
    writeFileSync(path, Buffer.concat([data, footer.getBytes(), Buffer.from("PAR1")]));
    expect(await idsOf(path, "r.text === 'abc7'")).toEqual([7]);
  });
});
