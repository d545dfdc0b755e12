import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parquetMetadata } from "hyparquet";
import { ByteWriter } from "hyparquet-writer";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";

/** The first record's struct is null, and every double is a whole number. */
const ROWS = `SELECT i AS id, CASE WHEN i > 0 THEN {'x': 1::DOUBLE, 'type': 't'} END AS s, 1::UBIGINT AS "2024" FROM range(3) t(i)`;
const S = 'STRUCT(x DOUBLE, "type" VARCHAR)';

test.skipIf(lacks(DUCKDB)).for([
  ["convert", `id BIGINT, s ${S}, 2024 UBIGINT`],
  ["pick s.x", "s STRUCT(x DOUBLE)"],
  ["pick s.x,id", "s STRUCT(x DOUBLE), id BIGINT"],
  ["rename s=z then pick z", `z ${S}`],
  ["filter r.s then flatten then pick s.x", "s.x DOUBLE"],
  ["filter r.s then drop 2024 then rename s.x=x", 'id BIGINT, s STRUCT("type" VARCHAR), x DOUBLE'],
  ["drop s.type,2024", "id BIGINT, s STRUCT(x DOUBLE)"],
])("%s keeps the types of Parquet, with records and without", async ([command, types]) => {
  const cwd = folderWith();
  for (const limit of [3, 0]) {
    await duckDb(`COPY (${ROWS} LIMIT ${limit}) TO '${cwd}/in.parquet'`);
    expect(millrace([...command.split(" "), "in.parquet", "-o", "out.parquet"], { cwd }).status).toBe(0);
    const columns = await duckDb(`DESCRIBE FROM '${cwd}/out.parquet'`);
    expect(columns.map((row) => `${row.column_name} ${row.column_type}`).join(", ")).toBe(types);
  }
});

const toParquet = (cwd, lines) =>
  millrace(["convert", "--from", "ndjson", "-o", "out.parquet"], { cwd, input: lines.join("\n") });

test("an empty object is a row of nulls wherever it comes, unless there is nothing else", () => {
  const cwd = folderWith();
  expect(toParquet(cwd, ["{}", '{"a":1}']).status).toBe(0);
  expect(millrace(["convert", "out.parquet"], { cwd }).stdout).toBe('{"a":null}\n{"a":1}\n');
  expect(toParquet(cwd, ["{}"])).toMatchObject({ status: 3, stderr: expect.stringContaining("only empty objects") });
});

test("a map with a new key in each record is refused", () => {
  const lines = Array.from({ length: 1100 }, (_, id) => `{"m":{"k${id}":1}}`);
  expect(toParquet(folderWith(), lines).stderr).toContain("m has over 1000 different keys");
});

test.for([
  ["no row groups", (metadata) => metadata.row_groups.pop()],
  ["a negative offset", (_, chunk) => Object.assign(chunk, { data_page_offset: -9n, dictionary_page_offset: -9n })],
  ["a chunk of another type", (_, chunk) => Object.assign(chunk, { type: "INT32", statistics: undefined })],
])("a footer with %s is damaged", ([, damage]) => {
  const cwd = folderWith();
  toParquet(cwd, ['{"a":1}']);
  const bytes = readFileSync(join(cwd, "out.parquet"));
  const metadata = parquetMetadata(new Uint8Array(bytes).buffer);
  damage(metadata, metadata.row_groups[0].columns[0].meta_data);
  const footer = new ByteWriter();
  writeMetadata(footer, metadata);
  const data = bytes.subarray(0, -8 - metadata.metadata_length);
  writeFileSync(join(cwd, "out.parquet"), Buffer.concat([data, footer.getBytes(), Buffer.from("PAR1")]));
  const result = millrace(["convert", "out.parquet"], { cwd });
  expect(result).toMatchObject({ status: 3, stderr: expect.stringContaining("is damaged") });
});
