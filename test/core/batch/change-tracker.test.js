import { expect, test } from "vitest";
import {
  call,
  filter,
  formatNdjson,
  fromValues,
  parseCsv,
  parseNdjson,
  records,
  route,
  set,
  sort,
} from "../../../src/index.js";

const LINES = '{"k":"a", "n":1.50,"u":{"t":[2,1]}}\n{"k":"b", "n":1.50,"u":{"t":[1]}}\n';

async function textOf(input, ...stages) {
  let text = "";
  const source = typeof input === "string" ? [Buffer.from(input)] : fromValues(input);
  for await (const chunk of records(source, ...stages, formatNdjson())) text += Buffer.from(chunk).toString();
  return text;
}

const order = (list) => list.sort();

test.each([
  ["an expression of filter", () => filter("r.u.t.sort()")],
  ["a function that filter's function calls", () => filter((r) => order(r.u.t))],
  ["a condition of route", () => route([{ when: "r.u.t.sort()" }])],
  ["call with keep", () => call((r) => void order(r.u.t), { keep: true })],
  ["an async call with keep", () => call(async (r) => void order(r.u.t), { keep: true })],
])("a change by %s is kept, and other records keep their text", async (_, stage) => {
  const expected = '{"k":"a","n":1.5,"u":{"t":[1,2]}}\n{"k":"b", "n":1.50,"u":{"t":[1]}}\n';
  expect(await textOf(LINES, parseNdjson(), stage())).toBe(expected);
  expect(await textOf(LINES, parseNdjson(), sort({ by: "k" }), stage())).toBe(expected);
  expect(await textOf([{ u: { t: [2, 1] } }], stage())).toBe('{"u":{"t":[1,2]}}\n');
});

test("a change to a table's row is kept", async () => {
  expect(await textOf("k,n\na,1\n", parseCsv(), filter("delete r.n"))).toBe('{"k":"a"}\n');
});

test("set changes only the field that it names", async () => {
  expect(await textOf([{ t: [2, 1] }], set("s = r.t.sort()"))).toBe('{"t":[2,1],"s":[1,2]}\n');
  expect(await textOf('{"t":[2,1]}\n', parseNdjson(), set("s = r.t.sort()"))).toBe('{"t":[2,1],"s":[1,2]}\n');
});

test("a record that the code makes cyclic is passed on", async () => {
  const got = [];
  for await (const record of records([Buffer.from(LINES)], parseNdjson(), filter("Object.assign(r, { a: r, b: r })")))
    got.push(record.a === record);
  expect(got).toEqual([true, true]);
});
