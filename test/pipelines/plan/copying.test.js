import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { runConfig } from "../../../src/index.js";
import { folderWith } from "../../support/command.js";

const bytes = (text) => Buffer.from(text, "latin1");

async function copy(inputs, output, settings) {
  const folder = folderWith(inputs);
  await runConfig({
    input: Object.keys(inputs).map((name) => join(folder, name)),
    output: join(folder, output),
    ...settings,
  });
  const stored = readFileSync(join(folder, output));
  return (output.endsWith(".gz") ? gunzipSync(stored) : stored).toString("latin1");
}

test.each([
  [{ "a.csv": "k,v\n1,2\n", "b.csv": "k,v\n3,4\n" }, "o.csv", "k,v\n1,2\n3,4\n"],
  [{ "a.tsv.gz": gzipSync("k\tv\n1\t2\n"), "b.tsv.gz": gzipSync("k\tv\n3\t4\n") }, "o.tsv.gz", "k\tv\n1\t2\n3\t4\n"],
  [{ "a.csv": "k,v\n1,2\n", "b.csv": "k,v\n3,4\n" }, "o", "k,v\n1,2\n3,4\n"],
  [{ "a.json": "[1]", "b.json": "[2]" }, "o.json", "[\n1,\n2\n]\n"],
  [{ "a.ndjson": '{"a":1}', "b.ndjson": '\ufeff{"a":2}' }, "o.ndjson", '{"a":1}\n{"a":2}'],
  [{ "a.fa.gz": gzipSync(">a\nAC\nGT"), "e.fa": "", "b.fa": ">b\nA\n" }, "o.fa.gz", ">a\nAC\nGT\n>b\nA\n"],
  [{ "a.txt": bytes("caf\xe9\r\n"), "b.txt": "b\r\n" }, "o.txt", "caf\xe9\r\nb\r\n"],
  [{ "x.001": bytes("\x00\x01"), "x.002": bytes("\xff") }, "x.bin", "\x00\x01\xff"],
  [{ "a.csv": "Title\nk, v\r\n1" }, "o.csv", "Title\nk, v\r\n1"],
])("with no stage, case %# gives a whole file of the inputs' records", async (inputs, output, expected) => {
  expect(await copy(inputs, output)).toBe(expected);
});

test("with no stage, an encoding is applied", async () => {
  expect(await copy({ "a.csv": bytes("k\ncaf\xe9\n") }, "o.csv", { encoding: "latin1" })).toBe("k\ncaf\xc3\xa9\n");
});

test("UTF-16 is not joined to other text as it is", async () => {
  const inputs = { "a.txt": "a\n", "b.txt": Buffer.from("\ufeffb\n", "utf16le") };
  await expect(copy(inputs, "o.txt")).rejects.toMatchObject({ code: "BAD_ENCODING" });
});
