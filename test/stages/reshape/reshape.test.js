import { expect, test } from "vitest";
import { flatMap, formatNdjson, fromValues, head, lines, map, parseNdjson, pick } from "../../../src/index.ts";
import { chunked, collect, written } from "../../support/chunks.js";

const asJson = (text, stage) => written([chunked(text), parseNdjson(), stage, formatNdjson()]);

test("map giving undefined is a bad record, and other empty values are records", async () => {
  const read = (onError) =>
    collect(chunked('{"a":null}\n{}\n{"a":0}\n{"a":""}'), parseNdjson(), map("r.a"), { onError });
  await expect(read("fail")).rejects.toMatchObject({ code: "NO_VALUE", stage: "map", line: 2 });
  expect(await read("skip")).toEqual([null, 0, ""]);
});

test.each([
  ["map of a field", () => map("({ id: r.id })")],
  ["map of the whole record", () => map((record) => ({ ...record }))],
  ["pick", () => pick("id")],
])("%s keeps every digit of a big integer", async (_, stage) => {
  expect(await asJson('{"id": 12345678901234567891}\n', stage())).toBe('{"id":12345678901234567891}\n');
});

test.each([
  ["nesting, in the order asked for", "u.b,id,u.a", '{"id":1,"u":{"a":2,"b":3,"c":4}}', '{"u":{"b":3,"a":2},"id":1}'],
  ["null, but no missing field", "a,b,c.d", '{"a":null,"c":1}', '{"a":null}'],
  ["the whole of a field when a part is named too", "u.a,u", '{"u":{"a":1,"b":2}}', '{"u":{"a":1,"b":2}}'],
  ["a key with a dot in it", "a.b", '{"a.b":1}', '{"a.b":1}'],
  ["the last of a repeated key", "a", '{"a":1,"a":2}', '{"a":2}'],
  ["an escaped key", "a", '{"\\u0061":1}', '{"a":1}'],
  ["__proto__ as a plain field", "__proto__.x", '{"__proto__":{"x":1,"y":2}}', '{"__proto__":{"x":1}}'],
  ["nothing that is only inherited", "a,constructor,__proto__", '{"a":1}', '{"a":1}'],
])("pick keeps %s", async (_, fields, input, output) => {
  expect(await asJson(input, pick(fields))).toBe(`${output}\n`);
  expect(await written([fromValues([JSON.parse(input)]), pick(fields), formatNdjson()])).toBe(`${output}\n`);
  expect({}.x).toBeUndefined();
});

test("pick on lines says how to name the format", async () => {
  await expect(collect(chunked('{"a":1}\n'), lines(), pick("a"))).rejects.toThrow("--from");
});

test("flat-map passes on an endless iterable as it comes", async () => {
  function* from(number) {
    for (let next = number; ; next++) yield next;
  }
  expect(await collect(fromValues([5]), flatMap(from), head(3))).toEqual([5, 6, 7]);
});

test("flat-map refuses a string, rather than cutting it into characters", async () => {
  await expect(collect(fromValues(["ab"]), flatMap("r"))).rejects.toMatchObject({ code: "NOT_A_LIST" });
});

test("a record made by flat-map keeps the line that it came from", async () => {
  const read = collect(chunked("1 2\n3 x\n"), lines(), flatMap("r.split(' ')"), map("BigInt(r)"));
  await expect(read).rejects.toMatchObject({ stage: "map", line: 2 });
});
