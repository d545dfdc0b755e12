import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runConfig } from "../../src/index.ts";
import { folderWith } from "../support/command.js";

async function codesOf(suffix, text, stage, settings = {}) {
  const folder = folderWith();
  const [input, output] = [join(folder, `in.${suffix}`), join(folder, "out.ndjson")];
  writeFileSync(input, text);
  const codes = [];
  await runConfig({ input, stages: [stage], output }, { ...settings, onNote: (_, { code }) => codes.push(code) });
  return codes;
}

test.each([
  ["02134\n90210\n10001", []],
  ["20260301\n20251231", []],
  ["1.5\n1.25\n2", []],
  ["10\n9", ["TEXT_AS_NUMBER"]],
  ["-1\n-2", ["TEXT_AS_NUMBER"]],
  ["100\n9.5", ["TEXT_AS_NUMBER"]],
  ["100\n9.0", ["TEXT_AS_NUMBER"]],
  ["100000000000000000001\n99999999999999999999", ["TEXT_AS_NUMBER"]],
])("sort warns of numbers in text only if their order may be wrong: %j", async (cells, codes) => {
  expect(await codesOf("csv", `n\n${cells}\n`, { sort: { by: "n" } })).toEqual(codes);
});

test("sort does not warn of a column that was declared as text", async () => {
  expect(await codesOf("csv", "n\n10\n9\n", { sort: { by: "n" } }, { types: "n:text" })).toEqual([]);
});

test("sort warns of a column number that no record has", async () => {
  expect(await codesOf("csv", "a,b\ny,x\n", { sort: { column: 3 } })).toEqual(["UNKNOWN_FIELD"]);
  expect(await codesOf("csv", "a,b\ny,x\n", { sort: { column: 2 } })).toEqual([]);
});

test.each([
  ["csv", 'name,n\n"Ada,Bo",1\n', "Ada,Bo", []],
  ["csv", "name,other\nAda,Bo\n", "Ada,Bo", ["SUSPECT_PATTERN"]],
  ["ndjson", '{"body":"{\\"a\\":1}"}\n', '"a":1', []],
  ["ndjson", '{"a":1}\n', '"a":1', ["SUSPECT_PATTERN"]],
])("grep doubts a pattern that looks like %s only if no value matches: %j", async (suffix, text, pattern, codes) => {
  expect(await codesOf(suffix, text, { grep: pattern })).toEqual(codes);
});
