import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith, millrace } from "../../support/command.js";

const FILES = {
  "x1.csv": "n\n1\n",
  "x2.csv": "n\n2\n",
  "header.csv": "n\n",
  "empty.csv": "",
  "empty.csv.gz": gzipSync(""),
  "empty.tsv": "",
  "empty.json": "",
  "empty.ndjson": "",
  "empty.fa": "",
  "api.json": '{"total":2,"data":{"items":[{"id":1,"name":"Ada"},{"id":2,"name":"Bo"}]}}',
  "config.json": '{"name":"a long enough name","tags":[{"a":1}]}',
  "long.log": "level=info a=1\n".repeat(200),
  "other.log": "level=info err=x\n".repeat(200),
};

function folder() {
  const cwd = folderWith(FILES);
  symlinkSync("x2.csv", join(cwd, "latest.csv"));
  return cwd;
}

function warningOf(command, input) {
  const { status, stderr } = millrace([...command.split(" "), "--fail-on-warning"], { cwd: folder(), input });
  return status === 0 ? undefined : (/the warning (\w+)/.exec(stderr)?.[1] ?? stderr);
}

test.each([
  ["count x*.csv x1.csv", "REPEATED_INPUT"],
  ["count x1.csv ./x1.csv", "REPEATED_INPUT"],
  ["count x2.csv latest.csv", "REPEATED_INPUT"],
  ["count x1.csv x1.csv", undefined],
  ["count x*.csv x*.csv", undefined],
  ["count x1.csv empty.csv", "EMPTY_INPUT"],
  ["count x1.csv empty.csv --threads 2 --part-size 1k", "EMPTY_INPUT"],
  ["count empty.csv.gz", "EMPTY_INPUT"],
  ["count empty.tsv", "EMPTY_INPUT"],
  ["count empty.json", "EMPTY_INPUT"],
  ["count header.csv", undefined],
  ["parse-csv --no-header then count empty.csv", undefined],
  ["count empty.ndjson", undefined],
  ["count empty.fa", undefined],
  ["count api.json", "OTHER_FORMAT"],
  ["parse-json --path data.items then count api.json", undefined],
  ["parse-json --whole then count api.json", undefined],
  ["filter r.total then count api.json", undefined],
  ["count api.json config.json", undefined],
  ["count config.json", undefined],
  ["parse-log logfmt then filter r.err long.log", undefined],
  ["parse-log logfmt then pick err long.log other.log", undefined],
])("%s gives the warning %s", (command, code) => {
  expect(warningOf(command)).toBe(code);
});

test("an empty pipe is warned of if it should hold a table, and still gives a count", () => {
  expect(warningOf("count --from csv", "")).toBe("EMPTY_INPUT");
  expect(millrace(["count", "--from", "csv"], { input: "" })).toMatchObject({ status: 0, stdout: "0\n" });
});

test("the warning for a counted document names the path of its list", () => {
  expect(millrace(["count", "api.json"], { cwd: folder() }).stderr).toContain("--path data.items");
});

test.each([
  [["filter", 'Object.hasOwn(r, "id")'], '{"id":1}\n'],
  [["filter", '"id" in r'], '{"id":1}\n'],
  [["map", "Object.keys(r).join()"], "id\nx\n"],
  [["map", "Object.keys(JSON.parse(r)).join()"], "id\nx\n"],
])("%j on piped NDJSON sees each record's fields", (words, stdout) => {
  const result = millrace([...words, "--to", "lines"], { input: '{"id":1}\n{"x":2}\n' });
  expect(result).toMatchObject({ status: 0, stdout });
});
