import { readFileSync } from "node:fs";
import { join } from "node:path";
import { formatTable, fromValues, pipeline, toFile } from "millrace";
import stringWidth from "string-width";
import { expect, test } from "vitest";
import { fitColumns } from "../../../src/formats/display/fit.ts";
import { shortened, widthOf } from "../../../src/formats/display/text.ts";
import { folderWith, millrace } from "../../support/command.js";

async function linesOf(values) {
  const path = join(folderWith(), "out");
  await pipeline(fromValues(values), formatTable(), toFile(path));
  return readFileSync(path, "utf8").split("\n").slice(0, -1);
}

test("the widths of remembered characters add up to what string-width gives for the whole text", () => {
  const characters = [..."a1#é日ｶﾞ한\u1112\u1161\u11ab\u0301\u200d\ufe0f\u20e3❤⌚👍🏽🇩🇪क\u094dषกำ\u0600\u00ad\u200b"];
  const texts = characters.flatMap((a) => characters.flatMap((b) => characters.map((c) => a + b + c)));
  expect(texts.filter((text) => widthOf(text) !== stringWidth(text))).toEqual([]);
});

test("wide, combining and joined characters keep the next column aligned", async () => {
  const lines = await linesOf(["日本語", "e\u0301", "👨‍👩‍👧", "ｶﾅ", "Łódź", "한글"].map((name) => ({ name, n: 1 })));
  expect(lines.map((line) => stringWidth(line))).toEqual(Array(8).fill(9));
});

test("a column of mostly numbers is aligned to the right, even as text", async () => {
  const rows = ["1.50", "-200", "NA", "1e3"].map((n) => ({ n, ip: "1.2.3.4" }));
  const lines = await linesOf(rows);
  expect(lines).toEqual([
    "   n  ip",
    "----  -------",
    "1.50  1.2.3.4",
    "-200  1.2.3.4",
    "  NA  1.2.3.4",
    " 1e3  1.2.3.4",
  ]);
});

test("controls in names and cells are shown as escapes", async () => {
  const [header, , row] = await linesOf([{ "a\tb": "\x1b[2J\r\n\x9b\u202e\u2066\ud800" }]);
  expect([header, row]).toEqual([String.raw`a\tb`, String.raw`\x1b[2J\r\n\x9b\u202e\u2066\ud800`]);
});

test("a later wider cell or new field gets a new header, and other pages get none", async () => {
  const lines = await linesOf([...Array(2000).fill({ a: "x" }), { b: 1, a: "wider" }]);
  expect(lines.slice(0, 2002)).toEqual(["a", "-", ...Array(2000).fill("x")]);
  expect(lines.slice(2002)).toEqual(["", "a      b", "-----  -", "wider  1"]);
});

test("off a terminal a huge cell is whole, and pads no other row", async () => {
  const huge = "語".repeat(100_000);
  const lines = await linesOf([huge, "x"].map((a) => ({ a, b: "y" })));
  expect(lines.slice(2)).toEqual([`${huge}  y`, "x  y"]);
});

test("arrays, single values and nested values are all shown", async () => {
  expect(await linesOf([["a", null, { b: 1n }], "text"])).toEqual([
    "1  2  3        value",
    "-  -  -------  -----",
    'a     {"b":1}',
    "               text",
  ]);
});

test("rows of a live stream are written before it ends", async () => {
  const table = formatTable();
  const chunks = table[Symbol.asyncIterator]();
  table.write({ a: 1 });
  expect(String((await chunks.next()).value)).toBe("a\n-\n1\n");
  table.end({ a: 2 });
  expect(String((await chunks.next()).value)).toBe("2\n");
});

test("fitted columns and the mark for the others never exceed the terminal", () => {
  const columns = [3, 40, 12, 1, 300, 7].map((width, at) => ({ width, isNumeric: at === 2 }));
  for (let terminal = 5; terminal < 400; terminal++) {
    const widths = fitColumns(columns, terminal);
    const mark = widths.length < columns.length ? 4 : 0;
    expect(widths.reduce((sum, width) => sum + width + 2, mark - 2)).toBeLessThanOrEqual(terminal);
    expect([undefined, 12]).toContain(widths[2]);
  }
  expect(fitColumns(columns, 373)).toEqual(columns.map(({ width }) => width));
});

test("a cell is shortened between graphemes", () => {
  expect([shortened("日本語です", 6), shortened("a👨‍👩‍👧bcd", 4), shortened("abcdef", 4)]).toEqual([
    "日本…",
    "a👨‍👩‍👧…",
    "abc…",
  ]);
});

test("the layout of a file's records does not depend on how slowly they come", () => {
  const cwd = folderWith({ "a.csv": "a,b\n1,x\nwider,y\n" });
  const table = (...words) => millrace([...words, "a.csv", "--to", "table"], { cwd }).stdout;
  const slowly = "new Promise((resolve) => setTimeout(resolve, r.a === '1' ? 0 : 250, r))";
  expect(table("map-async", slowly)).toBe(table("map", "r"));
});
