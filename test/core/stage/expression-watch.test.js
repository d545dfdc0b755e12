import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { fromFile, map, records, reduce, route } from "../../../src/index.js";
import { inParts, parsed, resultOf } from "../../stages/conformance/runs.js";

const folder = mkdtempSync(join(tmpdir(), "millrace-test-"));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

function fileOf(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

const JSON_FILE = fileOf("a.ndjson", '{"name":"x","items":[{"price":1}],"user":null}\n');
const TABLE = fileOf(
  "a.csv",
  "a,b,zip,city,year,month,from,to,ok,price\n,,,Ulm,,,,,,\n9,10,89073,Ulm,2026,01,20260101,20260202,true,$5\n",
);

async function codesOf(file, stage, options) {
  const codes = [];
  const onNote = (_, { code }) => codes.push(code);
  for await (const _ of records(fromFile(file), stage, { onNote, params: { min: "10", step: 1 }, ...options }));
  return codes;
}

const listed = (code) => map(`[r.name ?? r.city, ${code}]`);

test.each([
  "r.size ?? 0",
  "r.size || 0",
  "r.size ?? r.weight ?? 0",
  "r.size?.width",
  "r.size?.trim()",
  "r.size === undefined",
  "void 0 !== r.size",
  "r.size == null",
  '"size" in r ? r.size : 0',
  'Object.hasOwn(r, "size") && r.size > 1',
  'typeof r.size === "number"',
  "r.size && r.size.width",
  "r.size ? r.size.width : 0",
  "r.nmae ?? r.name",
  "[{ size: 1 }].map((r) => r.size)",
])("%s allows for a missing field", async (code) => {
  expect([await codesOf(JSON_FILE, listed(code)), await codesOf(TABLE, listed(code))]).toEqual([[], []]);
});

test.each(["[r.size]", "r.size > 5", "r.size === null", "r.nmae ?? 0", "typeof r.nmae", "!r.nmae"])(
  "%s is warned of",
  async (code) => {
    expect(await codesOf(JSON_FILE, map(code))).toEqual(["UNKNOWN_FIELD"]);
  },
);

test("a test of a field's truth allows for a JSON record without it, but not for a table", async () => {
  expect(await codesOf(JSON_FILE, map("!r.deleted"))).toEqual([]);
  expect(await codesOf(TABLE, map("!r.deleted"))).toEqual(["UNKNOWN_FIELD"]);
});

test("a default in a function's pattern allows for a missing field", async () => {
  expect(
    await codesOf(
      JSON_FILE,
      map(({ size = 0 }) => size),
    ),
  ).toEqual([]);
  expect(
    await codesOf(
      JSON_FILE,
      map(({ size }) => [size]),
    ),
  ).toEqual(["UNKNOWN_FIELD"]);
});

test("the conditions of route are watched too", async () => {
  expect(await codesOf(TABLE, route([{ when: "r.size > 1" }, { when: "r.a === 9" }]))).toEqual([
    "TEXT_AS_NUMBER",
    "UNKNOWN_FIELD",
  ]);
});

test.each([
  "r.a === 9",
  "r.a !== params.step",
  "r.a + r.b",
  "r.a < r.b",
  "r.a + 1",
  "(r.a ?? 0) + 1",
  "Number(r.a) + r.b",
  "[9, 10].includes(r.a)",
  "r.ok === true",
])("%s is wrong for text, and right with types", async (code) => {
  expect(await codesOf(TABLE, map(code))).toEqual(["TEXT_AS_NUMBER"]);
  expect(await codesOf(TABLE, map(code), { types: "auto" })).toEqual([]);
});

test("text is warned of after other stages and in other formats too", async () => {
  const notesOf = async (file, ...words) =>
    (await resultOf({ file, stages: parsed([...words, "filter", "r.a === 9"]).stages, settings: {} })).notes;
  const warned = [expect.stringContaining("values of a are text")];
  expect(await notesOf(TABLE, "map", "({ a: r.a })", "then")).toEqual(warned);
  expect(await notesOf(TABLE, "group", "a", "then")).toEqual(warned);
  expect(await notesOf(fileOf("text.ndjson", '{"a":"9"}\n'))).toEqual(warned);
  expect(await notesOf(fileOf("number.ndjson", '{"a":9}\n{"a":"9"}\n'))).toEqual([]);
});

test("a table may lack a column that other inputs have only if the expression allows for it", async () => {
  const files = [TABLE, fileOf("short.csv", "a,b\n1,2\n")];
  expect(await codesOf(files, map("r.city ?? null"))).toEqual([]);
  expect(await codesOf(files, map("[r.city]"))).toEqual(["FILE_LACKS_FIELD"]);
});

test("text that is compared with a parameter's text is warned of", async () => {
  expect(await codesOf(TABLE, map("r.a > params.min"))).toEqual(["TEXT_AS_NUMBER"]);
});

test.each([
  "r.a > 5",
  "r.a == 9",
  "r.a * r.b",
  'r.zip + "-" + r.city',
  '"#" + r.a + r.b',
  "r.zip + r.city",
  "r.year + r.month",
  "r.from < r.to",
  'r.a === 9 || r.a === "9"',
  'typeof r.a === "number" ? r.a + 1 : 0',
  "r.b >= params.min",
])("%s is right for text", async (code) => {
  expect(await codesOf(TABLE, map(code))).toEqual([]);
});

test("reduce is warned of only if it begins with a number", async () => {
  expect(await codesOf(TABLE, reduce("acc + r.a", { initial: 0 }))).toEqual(["TEXT_AS_NUMBER"]);
  expect(await codesOf(TABLE, reduce("acc + r.a", { initial: "" }))).toEqual([]);
});

test.each([
  [900, 1],
  [1100, 0],
])("a cell with a currency sign after %i rows gets %i warnings, in parts or not", async (rows, count) => {
  const file = fileOf("late.csv", `k,price\n${"a,1\n".repeat(rows)}${"b,$5\n".repeat(200)}`);
  const job = { file, stages: parsed(["filter", "r.price > 2"]).stages, settings: { partSize: 500 } };
  expect((await resultOf(job)).notes).toHaveLength(count);
  expect((await resultOf(job, { feeders: [inParts] })).notes).toHaveLength(count);
});
