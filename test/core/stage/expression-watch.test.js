import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { filter, fromFile, map, records, reduce, route } from "../../../src/index.js";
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

const notesOf = async (text, ...words) => {
  const file = fileOf(text.startsWith("{") ? "case.ndjson" : text.includes("=") ? "case.log" : "case.csv", text);
  const job = { file, stages: parsed(words).stages, settings: { partSize: 300 } };
  const { notes } = await resultOf(job);
  expect((await resultOf(job, { feeders: [inParts] })).notes).toEqual(notes);
  return notes;
};

const TYPED = fileOf("typed.ndjson", '{"s":500,"ok":false,"user":{"id":7},"code":"500"}\n');

test.each([
  'r.s === "500"',
  "r.s !== params.min",
  "r.s === (params.min ?? 5)",
  'r.user.id === "7"',
  'r.ok === "false"',
  '["404", "500"].includes(r.s)',
  'new Set(["404", "500"]).has(r.s)',
  'params.min.split(",").includes(r.s)',
  'r => { switch (r.s) { case "500": return 1; default: return 0; } }',
  "r => { switch (r.code) { case 500: return 1; default: return 0; } }",
])("%s compares two types strictly, and is warned of", async (code) => {
  expect(await codesOf(TYPED, map(code))).toEqual(["TEXT_AS_NUMBER"]);
});

test.each([
  'r.s == "500"',
  'r.code === "500"',
  'r.s === "n/a"',
  'r.s === "007"',
  'r.s === "500" || r.s === 500',
  "String(r.s) === params.min",
  "r.s === Number(params.min)",
  '[500, "500"].includes(r.s)',
])("%s is right for a number", async (code) => {
  expect(await codesOf(TYPED, map(code))).toEqual([]);
});

test("a typed cell that is compared with text is warned of", async () => {
  expect(await codesOf(TABLE, map('r.a === "9"'), { types: "auto" })).toEqual(["TEXT_AS_NUMBER"]);
});

test.each([
  ["r.paid", "true,false", 1],
  ["!r.paid", "TRUE,,FALSE", 1],
  ["r.id > 0 && r.paid", "1,1,0", 1],
  ["r => { return r.paid; }", "yes,no", 1],
  ["r.paid", "true,,true", 0],
  ["r.paid", "cash,0", 0],
  ["r.paid", "NO,DE", 0],
  ["r.paid && Number(r.paid) < 5", "0,1", 0],
  ['r.paid === "true"', "true,false", 0],
])("the condition %s on the cells %s gets %i warnings", async (code, cells, count) => {
  const rows = cells.split(",").map((cell) => `1,${cell}\n`);
  expect(await notesOf(`id,paid\n${rows.join("")}`, "filter", code)).toHaveLength(count);
});

test.each([
  ["r.dur > 100", "300ms", 1],
  ["Number(r.dur) > 100", "1.5 GB", 1],
  ["r.dur * 2", "1m30s", 1],
  ["r.dur > 100", "1e3", 0],
  ["r.dur > 100", "0x1F", 0],
  ["r.dur > 100", "NA", 0],
  ["parseFloat(r.dur) > 100", "300ms", 0],
  ["!isNaN(r.dur) && r.dur > 100", "300ms", 0],
])("%s with the value %s gets %i warnings", async (code, cell, count) => {
  expect(await notesOf(`k,dur\na,200\nb,${cell}\n`, "filter", code)).toHaveLength(count);
  expect(await notesOf(`dur=200\ndur="${cell}"\n`, "parse-log", "logfmt", "then", "filter", code)).toHaveLength(count);
  expect(await notesOf(`{"dur":200}\n{"dur":"${cell}"}\n`, "filter", code)).toHaveLength(count);
});

test("a condition that cannot give a verdict is warned of", async () => {
  const forgetful = (r) => {
    r.s > 5;
  };
  for (const stage of [
    filter("r => { r.s > 5 }"),
    filter(forgetful),
    filter("{ ok: r.s > 5 }"),
    route([{ when: forgetful }]),
  ])
    expect(await codesOf(TYPED, stage)).toEqual(["SUSPECT_EXPRESSION"]);
  expect(await codesOf(TYPED, filter("r => { [1].map(() => { return 1; }); }"))).toEqual(["SUSPECT_EXPRESSION"]);
  expect(await codesOf(TYPED, filter("r => { if (r.s > 5) return true; }"))).toEqual([]);
});

const QUIET = '{"id":1,"v":null}\n'.repeat(50);

test.each([
  [QUIET, ["filter", "r.err"]],
  [QUIET, ["filter", "r.id > 0 && r.err"]],
  [QUIET, ["pick", "id,v.x"]],
  [QUIET, ["drop", "v.x.y"]],
  ["level=info a=1\n", ["parse-log", "logfmt", "then", "filter", "r.err"]],
])("an optional field that no record has is not warned of (%#)", async (text, words) => {
  expect(await notesOf(text, ...words)).toEqual([]);
});

test.each([
  [`${QUIET}{"error":1}\n`, ["filter", "r.eror"], "Did you mean error?"],
  [`${QUIET}{"user":{"email":"a"}}\n`, ["filter", "r.email"], "Did you mean user.email?"],
  ['{"user":{"email":"a"}}\n', ["drop", "email"], "Did you mean user.email?"],
  [`${QUIET}{"v":{"y":1}}\n`, ["pick", "v.x"], "field v.x"],
  [QUIET, ["pick", "w.x"], "field w.x"],
  [QUIET, ["drop", "password"], "field password"],
  ["id,v\n1,2\n", ["filter", "r.err"], "field err"],
  ["level=info\n", ["filter", "r.err"], "field err"],
])("a field that is probably misnamed is warned of (%#)", async (text, words, part) => {
  expect(await notesOf(text, ...words)).toEqual([expect.stringContaining(part)]);
});
