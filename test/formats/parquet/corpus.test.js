import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fromFile, records } from "../../../src/index.ts";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { CORPUS, lacks } from "../../support/outside.js";
import { expectColumnsToMatchRecords } from "./columns.js";

const folder = CORPUS && join(CORPUS, "parquet");
const files = folder && existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".parquet")) : [];
/** More than one batch. */
const ROWS = 4500;

const REFUSED = { "int96_from_spark.parquet": /INT96 timestamp before the year 0/ };

/** DuckDB cannot read these. Each is compared with another file of the same data, or with its own other columns. */
const same = (other) => async (rows) => expect(rows).toEqual(await rowsOf(other));
const NOT_IN_DUCKDB = {
  "hadoop_lz4_compressed.parquet": same("lz4_raw_compressed.parquet"),
  "non_hadoop_lz4_compressed.parquet": same("lz4_raw_compressed.parquet"),
  "hadoop_lz4_compressed_larger.parquet": same("lz4_raw_compressed_larger.parquet"),
  "map_no_value.parquet": (rows) => expect(rows.map((row) => row.my_map_no_v)).toEqual(rows.map((row) => row.my_list)),
  "byte_stream_split_extended.gzip.parquet": (rows) => {
    const columns = (suffix) =>
      rows.map((row) => Object.keys(row).flatMap((key) => (key.endsWith(suffix) ? [row[key]] : [])));
    expect(columns("_byte_stream_split")).toEqual(columns("_plain"));
  },
};

async function rowsOf(name) {
  const rows = [];
  for await (const record of records(fromFile(join(folder, name)))) if (rows.push(record) === ROWS) break;
  return rows;
}

/** One spelling for both sides. DuckDB gives big numbers as strings, maps as lists of entries, and times its own way. */
function comparable(value) {
  if (Array.isArray(value)) {
    const isMap = value.every((entry) => entry && Object.keys(entry).join() === "key,value");
    return isMap ? comparable(Object.fromEntries(value.map(({ key, value }) => [key, value]))) : value.map(comparable);
  }
  if (value === null) return null;
  if (typeof value === "object") return Object.entries(value).map(([key, member]) => [key, comparable(member)]);
  // DuckDB's Node client does not escape a backslash among bytes.
  return String(value)
    .replaceAll("\\x5C", "\\")
    .replace(/^\+?0*(\d{4,}-\d\d-\d\d)[T ]([\d:.]+)(?:Z|\+00)?$/, "$1 $2")
    .replace(/^([-\d :]+\.\d*?)0*$/, "$1")
    .replace(/(\d)\.$/, "$1");
}

describe.skipIf(lacks(folder, DUCKDB))("Apache's test files", () => {
  test("are there", () => expect(files.length).toBeGreaterThan(50));

  test.each(files.filter((name) => !REFUSED[name]))("%s gives the same from its columns as from its records", (name) =>
    expectColumnsToMatchRecords(join(folder, name), ROWS),
  );

  test.each(files)("%s is read as DuckDB reads it, or refused by name", async (name) => {
    const path = join(folder, name);
    if (REFUSED[name]) return expect(rowsOf(name)).rejects.toThrow(REFUSED[name]);
    const ours = await rowsOf(name);
    if (NOT_IN_DUCKDB[name]) return NOT_IN_DUCKDB[name](ours);
    const theirs = await duckDb(`SET TimeZone = 'UTC'; SELECT * FROM '${path}' LIMIT ${ROWS}`);
    expect(ours.length).toBe(theirs.length);
    const at = ours.findIndex(
      (row, index) => JSON.stringify(comparable(row)) !== JSON.stringify(comparable(theirs[index])),
    );
    if (at >= 0) expect(JSON.stringify(comparable(ours[at]))).toBe(JSON.stringify(comparable(theirs[at])));
  });
});
