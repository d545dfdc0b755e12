import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { filter, formatMarkdown, fromFile, fromValues, map, pick, pipeline, toFile } from "millrace";
import { expect, test } from "vitest";
import { folderWith } from "../../support/command.js";
import { lacks } from "../../support/outside.js";

const file = (name, text) => fromFile(join(folderWith({ [name]: text }), name));

async function written(...chain) {
  const path = join(folderWith(), "out.md");
  await pipeline(...chain, toFile(path));
  return readFileSync(path, "utf8");
}

test.skipIf(lacks("mlr"))("a table of text is as Miller writes it", async () => {
  const csv = "name,note\nbolt,a|b\nnut_2,\n";
  const expected = execFileSync("mlr", ["--icsv", "--omd", "cat"], { input: csv, encoding: "utf8" });
  expect(await written(file("a.csv", csv))).toBe(expected);
});

test.each([
  ["a\\|b", String.raw`a\\\|b`],
  ["`x` *y* _z_ ~w~ $m$", "\\`x\\` \\*y\\* \\_z\\_ \\~w\\~ \\$m\\$"],
  ["![a](http://b) www.c", String.raw`!\[a\](http\://b) www\.c`],
  ["<b>&amp;", "&lt;b&gt;&amp;amp;"],
  ["a\r\nb\nc\r\x1b", String.raw`a<br>b<br>c\\r\\x1b`],
  [" a ", "&#32;a&#32;"],
])("%j stays text in a name and in a cell", async (text, escaped) => {
  expect(await written(fromValues([{ [text]: text }]), formatMarkdown())).toBe(
    `| ${escaped} |\n| --- |\n| ${escaped} |\n`,
  );
});

test("a late field starts a new table", async () => {
  const text = await written(fromValues([...Array(1000).fill({ a: "x" }), { b: 1 }]), formatMarkdown());
  expect(text).toBe(`| a |\n| --- |\n${"| x |\n".repeat(1000)}\n| a | b |\n| --- | ---: |\n|  | 1 |\n`);
});

test("picked nested fields get columns of their own", async () => {
  const text = await written(file("a.ndjson", '{"u":{"a":"x","b":"y"}}\n'), pick("u.b,u.a"));
  expect(text).toBe("| u.b | u.a |\n| --- | --- |\n| y | x |\n");
});

test("a .md file is read as lines, and text is written to one as it is", async () => {
  const text = "# Title\n| a |\n";
  expect(await written(file("a.md", text))).toBe(text);
  expect(await written(file("a.md", text), filter("r[0] === '#'"))).toBe("# Title\n");
  expect(await written(file("a.csv", "a\n*x*\n"), map("r.a"))).toBe("*x*\n");
});

test("an object after lines of text is refused", async () => {
  await expect(written(file("a.txt", "a\nb\n"), map("r === 'a' ? r : { r }"))).rejects.toThrow("--to markdown");
});
