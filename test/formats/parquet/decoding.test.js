import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { decompress } from "../../../src/formats/parquet/decompress.ts";
import { defineStage, filter, formatNdjson, fromFile, parseParquet, records } from "../../../src/index.ts";
import { Arena } from "../../../src/kernels/arena.ts";
import { folderWith, millrace } from "../../support/command.js";
import { DUCKDB, duckDb } from "../../support/duckdb.js";
import { lacks } from "../../support/outside.js";
import { collect } from "../../support/processes.js";
import { randomIntegers } from "../../support/random.js";
import { expectColumnsToMatchRecords } from "./columns.js";

async function written(select, count, options = "FORMAT parquet") {
  const path = join(folderWith(), "in.parquet");
  await duckDb(`COPY (SELECT ${select} FROM range(${count}) t(i)) TO '${path}' (${options})`);
  return path;
}

/** Decompresses a stream that is handed over in pieces of no more than the size asked for. */
function unsnappy(stream, length) {
  const arena = new Arena();
  const inKernel = (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const [input, out] = [inKernel(arena.uint8s(stream.length)), inKernel(arena.uint8s(length))];
  input.set(stream);
  decompress("SNAPPY", { length: stream.length, from: (at, least) => input.subarray(at, at + least) }, out);
  return Buffer.from(out);
}

describe("Snappy", () => {
  test("has literals of any length, and copies of each kind that overlap their own output", () => {
    const random = randomIntegers(5);
    const [elements, text] = [[], []];
    const littleEndian = (value, bytes) => Array.from({ length: bytes }, (_, at) => (value >>> (at * 8)) & 0xff);
    for (const length of [1, 16, 17, 60, 61, 300, 200_000, 2]) {
      const bytes = Array.from({ length }, () => random(256));
      elements.push(length <= 60 ? [(length - 1) << 2] : [62 << 2, ...littleEndian(length - 1, 3)], bytes);
      for (const byte of bytes) text.push(byte);
      for (let copies = 0; copies < 9000; copies++) {
        const kind = 1 + random(3);
        const distance = 1 + random(Math.min(text.length, random(2) ? 20 : [2047, 65_535, 1e6][kind - 1]));
        const size = kind === 1 ? 4 + random(8) : 1 + random(64);
        const tag = kind === 1 ? ((distance >> 8) << 5) | ((size - 4) << 2) : (size - 1) << 2;
        elements.push([tag | kind, ...littleEndian(distance, 2 ** (kind - 1))]);
        for (let at = 0; at < size; at++) text.push(text[text.length - distance]);
      }
    }
    const head = [0, 7, 14, 21].map((shift) => ((text.length >> shift) & 0x7f) | (shift < 21 ? 0x80 : 0));
    expect(unsnappy([head, ...elements].flat(), text.length).equals(Buffer.from(text))).toBe(true);
  });

  test.for([
    ["a copy from before the start", [5, 0, 97, 1, 2]],
    ["a copy from no distance", [5, 0, 97, 1, 0]],
    ["too much output", [5, 0, 97, 5, 1]],
    ["too little output", [5, 0, 97]],
    ["a literal that is cut short", [5, 16, 97]],
    ["a literal of 2^32 bytes", [5, 252, 255, 255, 255, 255]],
    ["another length than the page's", [1, 0, 97]],
  ])("refuses %s", ([, stream]) => expect(() => unsnappy(stream, 5)).toThrow(/^a page/));
});

const NESTED = `i AS id,
  CASE WHEN i % 7 > 0 THEN [CASE WHEN x % 3 > 0 THEN 'é"' || x END FOR x IN range(i % 5)] END AS texts,
  [CASE WHEN x <> 1 THEN [y / 4 FOR y IN range(x)] END FOR x IN range(i % 4)] AS lists,
  [CASE WHEN x <> 2 THEN {'n': nullif(x, 1), 'l': [x > 0, NULL][1:x], 's': {'a': i}} END FOR x IN range(i % 6)] AS structs,
  CASE WHEN i % 3 > 0 THEN {'l': CASE WHEN i % 4 > 0 THEN range(i % 3 - 1) END, 'b': i % 2 = 0} END AS s`;

describe.skipIf(lacks(DUCKDB))("of DuckDB's files,", () => {
  test.for(["V1", "V2"])(
    "lists and structs in %s are its JSON, also after rows that were passed over",
    async (version) => {
      const path = await written(NESTED, 14_000, `PARQUET_VERSION ${version}`);
      const lines = (await duckDb(`SELECT to_json(t) AS json FROM '${path}' t`)).map(
        ({ json }) => `${JSON.stringify(JSON.parse(json))}\n`,
      );
      expect(millrace(["convert", path]).stdout.split(/(?<=\n)/)).toEqual(lines);
      expect(millrace(["filter", "r.id % 13000 === 1", path]).stdout).toBe(lines[1] + lines[13_001]);
      await expectColumnsToMatchRecords(path, 100);
    },
  );

  test("dates, timestamps, decimals and 64-bit integers are spelled as Date and BigInt spell them", async () => {
    const signed = "((hash(i) >> (i % 63 + 1)::UBIGINT)::BIGINT * (i % 2 * 2 - 1))";
    const ticks = `${signed} % 900000000000000`;
    const select = `${signed} AS n, hash(i) AS u, ${ticks} AS ticks, epoch_ms(${ticks})::TIMESTAMP_MS AS at,
      epoch_ms(${ticks})::DATE AS day, ((${ticks})::DECIMAL(18, 0) * 0.001)::DECIMAL(18, 3) AS wide`;
    const path = await written(select, 5000);
    const exact = await duckDb(`SELECT n, u, wide::VARCHAR AS wide FROM '${path}'`);
    const rows = await collect(records(fromFile(path)));
    expect(rows.map(({ n, u, wide }) => ({ n: `${n}`, u: `${u}`, wide }))).toEqual(exact);
    const times = rows.map(({ ticks }) => new Date(ticks).toISOString());
    expect(rows.map(({ at }) => `${at}Z`)).toEqual(times);
    expect(rows.map(({ day }) => day)).toEqual(times.map((time) => time.split("T")[0]));
  });

  test.for([
    ["one long string in a dictionary", "repeat('a', 100000)", (text) => text.length],
    [
      "a long string among many short ones",
      "CASE WHEN i < 600 THEN 'k' || i ELSE repeat('a', 100000) END",
      (text) => text.length,
    ],
    ["long lists of one value", "[1 FOR x IN range(1000)]", (list) => list.length * 8],
    [
      "long lists after many empty ones",
      "[1 FOR x IN range(CASE WHEN i < 4500 THEN 0 ELSE 4000 END)]",
      (list) => list.length * 8,
    ],
  ])("batches are limited in bytes, given %s", async ([, value, sizeOf]) => {
    const path = await written(`${value} AS v`, 5000, "COMPRESSION zstd, DICTIONARY_SIZE_LIMIT 10000");
    const sizes = [];
    const measure = defineStage({
      name: "measure",
      summary: "Note the size of each batch",
      takes: "any",
      gives: "any",
      scales: "ordered",
      start: () => ({ push: (batch) => void sizes.push(batch.values().reduce((sum, { v }) => sum + sizeOf(v), 0)) }),
    });
    await collect(records(fromFile(path), parseParquet(), measure()));
    expect(sizes.reduce((a, b) => a + b)).toBeGreaterThan(15e6);
    expect(Math.max(...sizes)).toBeLessThan(9e6);
  });

  test.for(["snappy", "zstd"])("a page of 20 MB in %s is read in pieces", async (codec) => {
    const path = await written("i || repeat(md5(i::VARCHAR), 30) AS text", 21_000, `COMPRESSION ${codec}`);
    const [{ sum }] = await duckDb(`SELECT md5(string_agg(text || chr(10), '')) AS sum FROM '${path}'`);
    expect(
      createHash("md5")
        .update(millrace(["map", "r.text", path]).bytes)
        .digest("hex"),
    ).toBe(sum);
  });

  test("a page beyond 512 MiB is refused", async () => {
    const path = await written("repeat(i::VARCHAR, 10) AS text", 3);
    const bytes = readFileSync(path);
    // The header starts with the page's type and its size. A size of five bytes takes the place of one of a single byte.
    const size = Buffer.from([0x80, 0x80, 0x80, 0x80, 0x06]);
    const length = bytes[9] / 2 - 4;
    const rest = Buffer.concat([size, Buffer.from([bytes[8], length * 2]), bytes.subarray(10, 40)]);
    rest.copy(bytes, 7);
    writeFileSync(path, bytes);
    expect(millrace(["convert", path])).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("larger than 512 MiB"),
    });
  });

  test.for(["V1", "V2"])("any damage to the pages of %s gives records or a coded error", async (version) => {
    const select = `${NESTED}, 'k' || i % 3 AS key, 'text ' || i AS text, '2000-01-01'::DATE + i::INT AS day`;
    const random = randomIntegers(11);
    const codes = new Set();
    for (const codec of ["snappy", "uncompressed"]) {
      const path = await written(select, 60, `PARQUET_VERSION ${version}, COMPRESSION ${codec}`);
      const bytes = readFileSync(path);
      const pagesEnd = bytes.length - 8 - bytes.readUInt32LE(bytes.length - 8);
      for (let round = 0; round < 250; round++) {
        const at = 4 + random(pagesEnd - 4);
        writeFileSync(path, Buffer.from(bytes).fill(random(256), at, at + 1));
        const stages = round % 2 ? [filter("r.id !== 3"), formatNdjson()] : [];
        await collect(records(fromFile(path), ...stages, { onNote() {} })).catch(({ code }) => codes.add(code));
      }
    }
    expect([...codes].filter((code) => !["UNSUPPORTED_PARQUET", "NOT_JSON"].includes(code))).toEqual(["BAD_PARQUET"]);
  });
});
