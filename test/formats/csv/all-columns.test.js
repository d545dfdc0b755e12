import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatCsv, formatTsv, fromFile, pipeline, toFile } from "millrace";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";

async function written(files, writer, settings = {}) {
  const folder = folderWith(files);
  const inputs = Object.keys(files).map((name) => join(folder, name));
  await pipeline(fromFile(inputs), writer, toFile(join(folder, "out")), settings);
  return readFileSync(join(folder, "out"), "utf8");
}

test.skipIf(lacks("mlr")).each([
  ["csv", formatCsv],
  ["tsv", formatTsv],
])("%s has the columns and order of Miller's unsparsify, after spilling", async (format, writer) => {
  const record = (id) => `{"k${(id * 7) % 5}":"a,${id}","id":${id},"${id % 9000 === 8999 ? id : "x"}":"é"}\n`;
  const input = Array.from({ length: 20_000 }, (_, id) => record(id)).join("");
  const options = { input, encoding: "utf8", maxBuffer: 2 ** 24 };
  const expected = execFileSync("mlr", ["--ijsonl", `--o${format}`, "unsparsify"], options);
  const actual = await written({ "a.ndjson": input }, writer({ allColumns: true }), { memory: "256k" });
  expect(actual.split("\n")).toEqual(expected.split("\n"));
});

test("tables with different headers are united", async () => {
  const files = { "a.csv": "a,b\n1,2\n", "b.csv": "c,a\n3,4\n" };
  expect(await written(files, formatCsv({ allColumns: true }))).toBe("a,b,c\n1,2,\n4,,3\n");
});

test("named columns come first", async () => {
  const files = { "a.ndjson": '{"a":1}\n{"b":2,"c":3}\n' };
  expect(await written(files, formatCsv({ allColumns: true, columns: "c" }))).toBe("c,a,b\n,1,\n3,,2\n");
});

test("a table with no rows keeps its header", async () => {
  expect(await written({ "a.csv": "a,b\n" }, formatCsv({ allColumns: true }))).toBe("a,b\n");
});

test("a record that is not a row is reported at its line", async () => {
  const files = { "a.ndjson": '{"a":1}\n7\n{"b":2}\n' };
  await expect(written(files, formatCsv({ allColumns: true }))).rejects.toMatchObject({ code: "BAD_COLUMNS", line: 2 });
});

test("without the option, the error names it", async () => {
  await expect(written({ "a.ndjson": '{"a":1}\n{"b":2}\n' }, formatTsv())).rejects.toThrow("format-tsv --all-columns");
});
